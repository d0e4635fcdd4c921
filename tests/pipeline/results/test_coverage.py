"""A run says where its headline was checked independently, and lists no check of an absent part."""

from dataclasses import replace

import pytest

from pipeline.clusters.workers import ThisThread
from pipeline.execution.evaluate import evaluate_to_dataset
from pipeline.report import overview, summary
from sweeps.statistics import Comparison
from sweeps.study.dimensions import Axis
from sweeps.study.study import Study
from sweeps.system import NO_SUCH_PART, Check, Effort, NotApplicable, Note, PartlyChecked
from tests.support.toy.coin import SYSTEM as TOY
from tests.support.toy.coin import half

BALANCE = Check("balance", "Not of the headline", lambda evidence: Comparison(1.0, 1.0, 0, 0))


def dataset_with(*checks, **declared):
    fixed = {key: parameter.default for key, parameter in TOY.keys.items() if key != "x"}
    study = Study(
        replace(TOY, checks=checks, **declared), fixed, (Axis("x", [1.0, 2.0, 3.0, 4.0, 5.0]),)
    )
    return evaluate_to_dataset(study, Effort(10**6), ThisThread()).assign_attrs(name="toy")


def test_the_points_are_counted_by_their_reasons():
    def reference(evidence):
        x = evidence.point["x"]
        if x == 2:
            return PartlyChecked(half(evidence), "the reference covers little")
        return half(evidence) if x == 1 else NotApplicable("x is too large")

    absent = Check("envelope", "Of a part", lambda evidence: NO_SUCH_PART, of_headline=True)
    dataset = dataset_with(BALANCE, absent, Check("reference", "", reference, of_headline=True))
    assert dataset.headline_checked.values.tolist() == [True, False, False, False, False]
    assert dataset.check_status.sel(check="reference").values.tolist() == [1, 1, -1, -1, -1]
    assert summary.results(dataset, {}, None).splitlines()[-4:] == [
        "Checks: 7 passed, 0 failed, 3 do not apply (reference 3)",
        "Headline: mean was checked independently at 1 of 5 points",
        "  not at 3, because x is too large",
        "  not at 1, because the reference covers little",
    ]
    assert [row[0] for row in overview.checks(dataset).rows] == ["balance", "reference"]


@pytest.mark.parametrize(("check", "checked"), [(TOY.checks[0], 5), (BALANCE, 0)])
def test_a_check_that_does_not_say_counts_if_it_compares_the_headline_itself(check, checked):
    assert f"at {checked} of 5 points" in summary.headline_coverage(dataset_with(check))[0]


def test_a_store_that_did_not_record_it_is_not_taken_for_checked():
    older = dataset_with(*TOY.checks).drop_vars(["headline_checked", "headline_unchecked"])
    first, reason = summary.headline_coverage(older)
    assert "at 0 of 5" in first and "did not record it" in reason


def test_a_note_quotes_a_result_over_the_points_where_it_applies():
    note = Note("high", "{mean:%} of {nothing}", lambda evidence: evidence.point["x"] > 3)
    exact = {"estimate": lambda p, *_: {"mean": p["x"] / 10}, "notes": (note,)}
    dataset = dataset_with(BALANCE, **exact)
    assert summary.notes(dataset) == ["40 to 50 % of {nothing} (2 of 5 points)"]
    assert summary.notes(dataset.isel(x=4)) == ["50 % of {nothing}"]
    dataset["mean"][3] = float("nan")  # as at a point of a store that is older than the result
    assert summary.notes(dataset) == ["50 % of {nothing} (2 of 5 points)"]
    assert summary.notes(dataset.isel(x=3)) == ["an unrecorded share of {nothing}"]
