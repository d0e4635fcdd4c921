"""`pipeline.evaluate` and `pipeline.compare`, as a notebook uses them."""

import threading
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import BadInput
from pipeline.commands import cli

FEW = {"photons": 1e5, "point_samples": 1}


def trough(**keys):
    return FEW | {"system": {"kind": "trough", "slope_error_mrad": 5, "map_bins": 2} | keys}


def test_it_is_quiet_and_gives_what_a_store_holds_on_any_workers(client, capsys):
    Path("sun.csv").write_text("angle_mrad,radiance\n0,1\n4.6,0.8\n4.7,0\n")
    study = trough(sunshape="table", sunshape_file=Path("sun.csv"), length_m=np.float32(0.1))
    study["axes"] = {"rim_angle_deg": np.linspace(50, 70, 3), "seed": range(2)}
    threads = threading.active_count()
    here = pipeline.evaluate(study)
    assert threading.active_count() <= threads
    there = pipeline.evaluate(study, client)
    assert capsys.readouterr() == ("", "") and [p.name for p in Path().iterdir()] == ["sun.csv"]

    stored = pipeline.run(study | {"report": False}, client)
    assert stored.absorbed_power.shape == (3, 2) and stored.length_m == 0.1
    xr.testing.assert_equal(here, stored)
    xr.testing.assert_identical(here, there)
    assert here.attrs["files_read"] == stored.attrs["files_read"] != ""


def test_a_mapping_is_a_study_file_unless_it_names_one():
    Path("rigs.csv").write_text("case,length_m\nshort,1\nusual,\n")
    assert pipeline.evaluate(
        trough(length_m=3) | {"cases": "rigs.csv"}
    ).length_m.values.tolist() == [1, 3]
    fixed = {"slope_error_factor": 1, "slope_error_law": "gaussian"}
    shipped = pipeline.evaluate(FEW | {"sweep": "trough_aberration", "system": fixed})
    assert shipped.attrs["name"] == "trough_aberration" and shipped.absorbed_power.shape == ()


@pytest.mark.parametrize(
    ("study", "word"),
    [
        ({"system": {"length_m": -1}}, "system.length_m=-1"),
        ({"system": {"lenght_m": 1}}, "system.lenght_m=1"),
        ({"photons": 0}, "photons=0"),
        ({"axes": {"length_m": np.array([1, 1])}}, "axes.length_m=1,1"),
        (
            {"system": {"kind": "dish", "receiver_radius_m": "big"}},
            "system=dish system.receiver_radius_m=big",
        ),
    ],
)
def test_bad_input_has_the_commands_message(study, word, capsys):
    assert cli.main(word.split()) == 2
    with pytest.raises(BadInput) as refusal:
        pipeline.evaluate(study)
    assert capsys.readouterr().err == f"heliosweep: {refusal.value}\n"


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("photons=1", "must be a mapping"),
        ({"system": {"length_m": {1, 2}}}, r"system.length_m=\{1, 2\}: must be a number, text"),
        ({"output": "a.zarr"}, "use pipeline.run"),
        ({"cluster": {"kind": "slurm"}}, "pass its `client`"),
        ({"defaults": [{"override /system": "dish"}]}, "system.kind"),
        ({"system": {"kind": "troug"}}, "did you mean trough"),
    ],
)
def test_what_only_a_mapping_can_get_wrong(study, message):
    with pytest.raises(BadInput, match=message):
        pipeline.evaluate(study)


def test_the_error_of_a_comparison_is_its_scatter_over_seeds():
    study = trough(slope_error_mrad=[5, 5.02]) | {"seed": range(200), "photons": 1}
    both = pipeline.evaluate(study | {"omit": ["flux", "flux_map"]})
    first, second = both.isel(slope_error_mrad=0), both.isel(slope_error_mrad=1)
    # The same numbers under other labels, so that each seed is compared with the next.
    by_run = first.assign_coords(run=("seed", range(200))).swap_dims(seed="run")
    others = second.assign_coords(run=("seed", np.roll(range(200), 1))).swap_dims(seed="run")
    errors = []
    for how in ("difference", "ratio"):
        for pair in ((first, second), (by_run, others)):
            found = pipeline.compare(*pair, "absorbed_power", how)
            errors.append(np.sqrt((found[f"{how}_stderr"] ** 2).mean()))
            assert found[how].std(ddof=1) / errors[-1] == pytest.approx(1, abs=0.2)
    assert errors[0] < errors[1] / 2
    assert pipeline.compare(first, first, "absorbed_power").difference_stderr.max() < 1e-9


def test_two_results_of_one_study_and_what_cannot_be_compared():
    found = pipeline.evaluate(trough(receiver_absorptivity=0.9, length_m=[1, 2]))
    ratio = pipeline.compare(found, found, ("absorbed_power", "incident_power"), how="ratio")
    assert ratio.ratio.values == pytest.approx(0.9) and ratio.ratio_stderr.max() < 1e-12
    assert ratio.ratio.units == "1"
    for arguments, message in [
        ((found, found, "absorbed_powr"), "did you mean absorbed_power"),
        ((found, found, ("absorbed_power", "intercept_factor")), "needs one unit"),
        ((found, found, "absorbed_power", "sum"), "must be difference or ratio"),
        ((found.absorbed_power, found, "absorbed_power"), "first: must be a study's dataset"),
        ((found, found.isel(replicate=0), "absorbed_power"), "second: a selection must keep"),
        ((found.drop_vars("absorbed_power_stderr"), found, "absorbed_power"), "must keep"),
        ((found.isel(length_m=[0]), found.isel(length_m=[1]), "absorbed_power"), "in common"),
    ]:
        with pytest.raises(BadInput, match=message):
            pipeline.compare(*arguments)
