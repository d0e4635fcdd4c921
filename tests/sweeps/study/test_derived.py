"""Derived results: their formulas, their errors, and adding them to a finished study."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from physics.trough import tracer
from pipeline import BadInput
from pipeline.commands.export import main as export
from pipeline.config.reading import read_mapping, read_request

TROUGH = {"kind": "trough", "slope_error_mrad": 5, "map_bins": 2}
NET = "'derived.net=absorbed_power - 3e4 * receiver_radius_m'"
RADII = "system.slope_error_mrad=4 system.receiver_radius_m=0.008,0.012,0.02"


def test_values_follow_the_formula_and_errors_their_scatter_over_seeds():
    derived = {
        "net": "absorbed_power - 3e4 * receiver_radius_m",
        "odd": "sqrt(net) * log(intercept_factor) / max(mean_concentration, 2)",
        "none": "absorbed_power - incident_power * receiver_absorptivity",
        "same": "peak_concentration",
        "area": "pi * receiver_radius_m**2",
        "never": "1 / (length_m - length_m)",
    }
    study = {"system": TROUGH, "derived": derived, "photons": 1, "point_samples": 1}
    ds = pipeline.evaluate(study | {"seed": range(200)})
    expected = np.sqrt(ds.net) * np.log(ds.intercept_factor) / ds.mean_concentration
    assert ds.odd.values == pytest.approx(expected.values, rel=1e-12)
    per_replicate = ds.absorbed_power_replicates - 3e4 * ds.receiver_radius_m
    assert ds.net_replicates.values == pytest.approx(per_replicate.values, rel=1e-12)
    for name in ("net", "odd"):
        stated = np.sqrt((ds[f"{name}_stderr"] ** 2).mean())
        assert ds[name].std(ddof=1) / stated == pytest.approx(1, abs=0.2)
    assert ds.none_stderr.max() < 1e-9 * ds.absorbed_power_stderr.min()
    assert ds.same_stderr.values == pytest.approx(ds.peak_concentration_stderr.values)
    assert not ds.area_stderr.any() and ds.never.isnull().all()


def test_an_error_of_one_photon_is_carried_over_where_the_replicates_agree():
    system = {"kind": "dish", "receiver_radius_m": 0.3, "receiver_shading": False, "map_bins": 2}
    ds = pipeline.evaluate(
        {"system": system, "photons": 1, "derived": {"twice": "2 * absorbed_power"}}
    )
    assert np.ptp(ds.absorbed_power_replicates.values) == 0 < ds.absorbed_power_stderr
    assert ds.twice_stderr == pytest.approx(2 * ds.absorbed_power_stderr.item())


def test_it_is_added_to_a_finished_study_changed_and_kept_without_tracing(run, monkeypatch, capsys):
    at_once = run(f"{RADII} {NET} output=at_once.zarr")
    run(f"{RADII} omit=tallies")
    with monkeypatch.context() as patch:
        patch.setattr(tracer, "trace", None)
        xr.testing.assert_equal(run(f"{RADII} {NET}"), at_once)
        changed = run(f"{RADII} derived.net=2*absorbed_power derived.net.units=W")
        assert (changed.net == 2 * at_once.absorbed_power).all() and changed.net.units == "W"
    capsys.readouterr()
    grown = run(f"{RADII},0.03")
    assert (grown.net == 2 * grown.absorbed_power).all() and "net (W)" in capsys.readouterr().out
    assert export(["outputs/trough.zarr"]) == 0
    assert Path("outputs/trough.export/scalars.csv").read_text(encoding="utf-8").count(",net,") == 4


def test_it_can_be_the_target_of_a_precision(run):
    words = "system.slope_error_mrad=5 derived.lost=1-intercept_factor precision=1e-3 photons=1e8"
    ds = run(f"{words} precision_on=lost")
    assert ds.lost_stderr <= 1e-3 * ds.lost and ds.photons > run(f"{words} output=b.zarr").photons


def test_a_scenes_entries_and_dotted_keys():
    plate = {"shape": "disc", "radius_m": [1, 2]}
    formula = "absorbed_power.plate / (pi * surfaces.plate.radius_m**2 * dni_w_m2)"
    scene = {"kind": "scene", "surfaces": {"plate": plate}}
    ds = pipeline.evaluate({"system": scene, "photons": 1e5, "derived": {"share": formula}})
    assert ds.share.values == pytest.approx(1, abs=0.01)


def test_any_study_names_its_best_point(run, capsys):
    ds = run(f"{RADII},0.04 {NET} best=net")
    best = (ds.absorbed_power_reference - 3e4 * ds.receiver_radius_m).idxmax().item()
    assert "Highest net along receiver_radius_m:" in (printed := capsys.readouterr().out)
    assert f" at {best}; no other point is as high" in printed
    run(f"{RADII} system.sunshape=pillbox,point best=-peak_concentration")
    assert "at receiver_radius_m=0.02, sunshape=pillbox" in capsys.readouterr().out
    with pytest.raises(BadInput, match="did you mean absorbed_power"):
        run("best=absorbed_powr")


@pytest.mark.parametrize(
    ("name", "formula", "message"),
    [
        ("x", "absorbed_powr / 2", "did you mean absorbed_power"),
        ("x", "flux * 2", "flux is not a scalar result"),
        ("x", "sunshape", "sunshape is not a number"),
        ("x", "x + 1", "x is no result or key"),
        ("x", "length_m ^ 2", r"write a power as \*\*"),
        ("x", "sqr(2)", "did you mean sqrt"),
        ("x", "max(1)", "max takes two values"),
        ("x", "2 *", "must be arithmetic"),
        ("x", "__import__('pathlib').Path('ran').touch()", "must be arithmetic"),
        ("x", "[1 for _ in (1,)]", "must be arithmetic"),
        ("x", "length_m.__class__", "is no result or key"),
        ("x", "-" * 900 + "1", "too long|must be arithmetic"),
        ("x", {"formula": "1", "unit": "W"}, "must be a formula, or"),
        ("flux", "1", "has that name already"),
        ("Length_m", "1", "has that name already"),
        ("x_stderr", "1", "names of that form"),
        ("../x", "1", "must be a letter"),
    ],
)
def test_a_bad_formula_is_refused_before_any_work(name, formula, message):
    with pytest.raises(BadInput, match=message) as refusal:
        read_mapping({"derived": {name: formula}})
    assert str(refusal.value).startswith("derived.") and not list(Path().iterdir())


def test_the_stored_config_repeats_it():
    printed = read_request(["derived.a=min(absorbed_power, 9**9**9)", "derived.b=-a"]).as_yaml()
    Path("conf/sweep").mkdir(parents=True)
    Path("conf/sweep/again.yaml").write_text(printed)
    assert read_request(["+sweep=again"], "conf").as_yaml() == printed
