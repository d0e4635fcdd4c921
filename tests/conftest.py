import copy
import os

import pytest
from hypothesis import HealthCheck, settings

import pipeline
from pipeline.clusters import local
from pipeline.config.cluster_settings import LocalSettings
from pipeline.config.compose import ConfigLibrary

# These fork, send signals and start SLURM. On Windows some cannot even be imported.
collect_ignore = ["nightly"] if os.name == "nt" else []

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def shipped_files_composed_once():
    """Hydra takes a third of a second each time. A user's files are always composed afresh."""
    compose, known = ConfigLibrary.compose, {}

    def remembered(library, groups):
        if library.users:
            return compose(library, groups)
        key = tuple(groups.items())
        known[key] = known.get(key) or compose(library, groups)
        return copy.deepcopy(known[key])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ConfigLibrary, "compose", remembered)
        yield


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Every test works in a folder of its own."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def client():
    with local.connect(LocalSettings(workers=2)) as workers:
        yield workers.client


@pytest.fixture
def run(client):
    """A small run with no figures, on a cluster that the module's tests share."""
    return lambda words="": pipeline.run(f"photons=1e5 report=false {words}", client)
