"""The core gives the same results to any consumer, on any workers."""

from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr

from pipeline.clusters.pool import WorkerPool
from pipeline.clusters.workers import ThisThread
from pipeline.config.reading import read_request
from pipeline.execution.evaluate import evaluate_to_dataset
from sweeps import systems
from sweeps.study.dimensions import Axis
from sweeps.study.study import Study
from sweeps.system import Effort, PointFailed, PointResults
from tests.support import helpers
from tests.support.toy.coin import SYSTEM as TOY

TOY_POINT = {key: parameter.default for key, parameter in TOY.keys.items()}


@pytest.mark.parametrize(
    "words",
    [
        "system=dish system.slope_error_mrad=1,3 system.receiver_radius_m=0.02,0.03,0.04",
        "system=trough system.slope_error_mrad=9 precision=3e-4 photons=1e8",
    ],
)
def test_results_in_memory_are_those_of_a_store(words, run, client, capsys):
    request = read_request(f"photons=1e5 {words}".split())
    here = evaluate_to_dataset(request.study, request.effort, ThisThread())
    on_cluster = evaluate_to_dataset(request.study, request.effort, WorkerPool(client))
    assert capsys.readouterr() == ("", "") and not list(Path().iterdir())

    stored = run(words)
    assert stored.complete.all() and here.attrs.items() <= stored.attrs.items()
    for dataset in (here, on_cluster):
        xr.testing.assert_identical(dataset.assign_attrs(stored.attrs), stored)


def test_a_point_that_fails_has_its_reason_and_the_others_their_results():
    def estimate(p, tallies, inputs):
        if p["x"] == 2:
            raise PointFailed("two is too much")
        return TOY.estimate(p, tallies, inputs)

    study = Study(replace(TOY, estimate=estimate), TOY_POINT, (Axis("x", [1.0, 2.0, 4.0]),))
    dataset = evaluate_to_dataset(study, Effort(10**7), ThisThread())
    assert dataset.failure.values.tolist() == ["", "two is too much", ""]
    assert dataset.complete.values.tolist() == [True, False, True]
    assert dataset.check_status.values.tolist() == [[1, -1, 1]]
    assert dataset["mean"].values == pytest.approx([0.5, float("nan"), 2], rel=0.03, nan_ok=True)


def test_a_check_gets_the_model_the_diagnostics_and_only_declared_results():
    def estimate(model, tallies, inputs):
        return PointResults({"mean": model[0], "undeclared": 1}, "diagnostics")

    system = replace(TOY, model=lambda p: (p["x"],), traces=(), estimate=estimate)
    evidence = helpers.evaluate(TOY_POINT | {"x": 3}, 1, system)
    assert evidence.results == {"mean": 3}
    assert (evidence.model, evidence.diagnostics) == ((3,), "diagnostics")


@pytest.mark.parametrize("name", systems.names())
def test_a_shipped_system_has_a_typed_model(name):
    assert systems.load(name).model is not TOY.model
