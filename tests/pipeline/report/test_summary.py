"""The numbers and the grammar of what a run prints."""

from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.execution import progress
from pipeline.report import summary
from pipeline.report.wording import with_error
from pipeline.results import optima
from tests.support.datasets import described, made_up_results


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (999.5, 1.2, "999.5 ± 1.2"),
        (-1234.56, 0.12, "-1,234.56 ± 0.12"),
        (56_000.0, 1200.0, "56,000 ± 1,200"),
        (4763.274, 0.0, "4,763.27"),
        (999_999.7, 0.0, "1,000,000"),
        (1.234567e-7, 0.0, "1.23457e-07"),
        (np.nan, 0.0, "nan"),
    ],
)
def test_thousands_have_commas(value, error, text):
    assert with_error(value, error) == text


def with_a_peak(units, **more_axes):
    dataset = made_up_results(radius_m=[0.1, 0.2, 0.3], **more_axes)
    dataset["radius_m"].attrs = described("m")
    dataset["power"] = (0 * dataset.power).T + np.array([1e5, 349_275.0, 2e5])
    dataset["power"] = dataset.power.T.assign_attrs(described(units))
    dataset["power_replicates"] = dataset.power.expand_dims(replicate=2, axis=-1)
    return dataset.assign_attrs(best="power")


@pytest.mark.parametrize(
    ("units", "naming", "text"),
    [
        ("W/m2", optima.AS_TYPED, "349,300 W/m2 at 0.2"),
        ("W/m2", optima.IN_WORDS, "349,300 W/m² at 0.2 m"),
        ("1", optima.AS_TYPED, "349,300 at 0.2"),
    ],
)
def test_the_highest_along_an_axis_has_its_units(units, naming, text):
    assert optima.describe(with_a_peak(units), naming)[1] == f"  {text}; no other point is as high"


def test_the_lowest_of_all_points_has_its_units():
    dataset = with_a_peak("W", case=["a"]).assign_attrs(best="-power")
    assert optima.describe(dataset)[0].startswith("Lowest power: 100,000 W at radius_m=0.1, case=a")


@pytest.mark.parametrize(("count", "words"), [(1, "1 does not apply"), (2, "2 do not apply")])
def test_the_checks_that_do_not_apply_are_counted_in_good_grammar(count, words):
    dataset = made_up_results(x=[1.0, 2.0, 3.0])
    dataset.check_status[0, :count] = -1
    assert f", {words} (a {count})" in summary.results(dataset, {}, None)


@pytest.mark.parametrize(
    ("points", "photons", "status"),
    [
        (1, 0, "1 of 1 point"),
        (2, 123_456, "2 of 2 points, 12,000 photons/s"),
        (2, 25_000_000, "2 of 2 points, 2.5 million photons/s"),
    ],
)
def test_the_last_line_of_progress(points, photons, status, monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(progress, "time", clock)
    with progress.ProgressOnStderr(points, 1024 + photons) as shown:
        shown.advance(1024)
        clock.monotonic = lambda: 10.0
        shown.advance(photons, points)
    assert capsys.readouterr().err.splitlines()[-1] == f"{status}, done in 10.0 s"
