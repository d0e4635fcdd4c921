import pytest

import pipeline
from pipeline.clusters import local


@pytest.fixture(scope="module")
def client():
    with local.connect({"cluster.workers": 2, "cluster.processes": False}) as crew:
        yield crew.client


@pytest.fixture
def run(client):
    """A small run with no figures, on a cluster that the module's tests share."""
    return lambda words="": pipeline.run(f"photons=1e5 report=false {words}", client)
