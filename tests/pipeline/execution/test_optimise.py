"""The optimiser within a run, on a landscape whose tops are known."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import BadInput
from pipeline.commands import cli
from pipeline.commands.export import main as export
from pipeline.config.reading import read_mapping, read_request
from pipeline.storage.journal import Journal
from tests.support import toy
from tests.support.configs import examples, mine
from tests.support.toy import coin

BOTH = {"a": [0, 1], "b": [0, 1]}


@pytest.fixture(autouse=True)
def with_toy(monkeypatch):
    monkeypatch.setattr(toy.systems, "__path__", list(toy.systems.__path__))
    toy.register()


def hills(over=BOTH, subject_to=(), aim="maximise", objective="height", **keys):
    optimise = {aim: objective, "over": over, "subject_to": subject_to}
    return {"system": {"kind": "hills", **keys}, "optimise": optimise, "photons": 1e6}


def test_the_higher_hill_at_each_point_with_its_figures_and_export(client, capsys):
    study = hills(x=[1, 2])
    ds = pipeline.run(study, client)
    for key, top in (("a", 0.8), ("b", 0.2)):
        assert (ds[f"optimum_{key}_low"] < top).all() and (ds[f"optimum_{key}_high"] > top).all()
        assert ds[f"optimum_{key}"].values == pytest.approx(top, abs=1e-3)
        assert (ds[key] == ds[f"optimum_{key}"]).all()
    assert ds.evaluation_a.dims == ("x", "evaluation") and (ds.check_status == 1).all()
    assert "Best design, for the highest height:\n  x=1\n    a = 0." in capsys.readouterr().out
    assert "The best design" in Path("outputs/hills.html").read_text(encoding="utf-8")
    assert Path("outputs/hills.figures/optimum_slices.png").exists()
    assert export(["outputs/hills.zarr", "--format", "csv,netcdf"]) == 0
    rows = Path("outputs/hills.export/evaluations.csv").read_text(encoding="utf-8").splitlines()
    assert len(rows) == 1 + ds.evaluation_a.count()
    xr.testing.assert_equal(pipeline.evaluate(study), ds)

    # The final trace is that of a plain run, and has not been seen by the search.
    best = ds.sel(x=1)
    design = {"kind": "hills", "a": best.a, "b": best.b}
    assert pipeline.evaluate({"system": design, "photons": 1e6}).height == best.height
    searched = best.where((best.evaluation_a == best.a) & (best.evaluation_photons >= 1e6))
    assert (
        searched.evaluation_objective.count()
        and not (searched.evaluation_objective == best.height).any()
    )


def test_an_active_constraint_a_whole_number_and_a_minimum(capsys):
    over = {"a": [0.6, 1], "rows": [1, 20]}
    study = hills(over, ["cost <= 0.75"], "minimise", "3 - height") | {"report": False}
    ds = pipeline.run(study)
    assert ds.optimum_rows == ds.rows == 7 and ds.rows.dtype.kind == "i"
    assert ds.optimum_a_low <= 0.75 <= ds.optimum_a_high < 0.7501
    assert abs(ds.margin_1) < 4 * ds.margin_1_stderr and ds.objective == 3 - ds.height
    assert "for the lowest 3 - height, subject to cost <= 0.75" in capsys.readouterr().out


def test_refused_designs_are_infeasible_and_a_bound_is_named(capsys):
    ds = pipeline.run(hills({"a": [0.6, 1], "b": [0.15, 1]}, lake=0.85) | {"report": False})
    assert ds.optimum_b == 0.15 and ds.optimum_a == pytest.approx(0.7, abs=1e-4)
    assert ds.evaluation_objective.isnull().any()
    assert "on its lower bound" in capsys.readouterr().out
    with pytest.raises(BadInput, match=r"no design is feasible at lake=0\.5.*it is in the lake"):
        pipeline.run(hills({"a": [0.6, 1]}, lake=[2, 0.5]))


def test_a_point_with_no_feasible_design_fails_alone(client, capsys):
    with pytest.warns(UserWarning, match="or a point"):
        ds = pipeline.run(hills({"a": [0, 1]}, ["height >= 1.5"], x=[1, 2]), client)
    assert ds.complete.values.tolist() == [False, True] and np.isnan(ds.optimum_a[0])
    assert "none meets height >= 1.5; the nearest misses it by 0.45" in ds.failure.values[0]
    assert "x=1\n    no design is feasible" in capsys.readouterr().out


def test_a_constraint_that_has_no_value_is_named():
    with pytest.warns(UserWarning, match="or a point"):
        ds = pipeline.evaluate(hills({"a": [0, 1]}, ["sqrt(-height - 1) >= 1"]))
    assert "sqrt(-height - 1) >= 1 has no value at any" in ds.failure.item()


def test_a_strict_limit_on_a_whole_number_is_not_taken_for_a_loose_one():
    with pytest.raises(BadInput, match=r"rows is a whole number.* by <="):
        pipeline.evaluate(hills({"rows": [1, 20]}, ["rows < 7"]))
    assert pipeline.evaluate(hills({"rows": [1, 20]}, ["rows ≤ 6"])).optimum_rows == 6


def test_it_goes_on_after_a_kill_and_traces_nothing_twice(client, monkeypatch, capsys):
    study, traced, draw = hills({"a": [0, 1]}) | {"report": False}, [], coin.hits
    monkeypatch.setattr(coin, "hits", lambda seed, span: traced.extend(span) or draw(seed, span))
    expected, whole = pipeline.run(study | {"output": "calm.zarr"}, client), len(traced)

    def add_and_stop(journal, entries, add=Journal.add):
        add(journal, entries)
        if len(traced) > whole / 2:
            raise KeyboardInterrupt

    traced.clear()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "add", add_and_stop)
        pipeline.run(study, client)
    assert whole / 2 < len(traced) < whole and not Path("outputs/hills.zarr").exists()
    xr.testing.assert_equal(pipeline.run(study, client), expected)
    assert len(traced) == whole
    with_more = pipeline.run(study | {"derived": {"twice": "2 * height"}}, client)
    assert len(traced) == whole and with_more.twice == 2 * expected.height

    # Neither a cut journal, nor a lost one, nor a cut store changes the answer.
    next(Path("outputs/.hills.zarr.search").iterdir()).write_bytes(b"x")
    Path("outputs/hills.zarr/optimum_a/0").write_bytes(b"x")
    xr.testing.assert_equal(pipeline.run(study, client), with_more)
    shutil.rmtree("outputs/.hills.zarr.search")
    xr.testing.assert_equal(pipeline.run(study, client), with_more)

    for change, difference in [
        ({"photons": 2e6}, "photons is 1000000 there"),
        (hills({"a": [0, 0.9]}), "optimise.over is"),
        ({"optimise": None}, "optimise.maximise is height there"),
    ]:
        with pytest.raises(BadInput, match=f"another study .{difference}"):
            pipeline.run(study | change | {"output": "calm.zarr"}, client)


def test_the_command_line_beats_the_file_and_the_config_repeats():
    text = examples("docs/optimising.md", "yaml")[0]
    printed = mine(text).as_yaml()
    assert mine(printed).as_yaml() == printed

    def searched(*words):
        optimisation = mine(text, *words).study.optimisation
        return optimisation and {key.name: key.high for key in optimisation.keys}

    assert searched("system.focal_length_m=0.5") == {"receiver_radius_m": 0.06}
    assert searched("optimise.over.focal_length_m=0.3,0.6")["focal_length_m"] == 0.6
    assert searched("system.rim_angle_deg=60,70", "system.receiver_radius_m=0.02") is None
    words = "optimise.subject_to=[max(length_m, 2) <= 9, 1 < peak_concentration <= 60]"
    margins = [constraint.margin for constraint in mine(text, words).study.optimisation.constraints]
    assert margins == [
        "9 - (max(length_m, 2))",
        "peak_concentration - 1",
        "60 - peak_concentration",
    ]
    swept = ["+sweep=cavity_aperture", "optimise.maximise=energy_efficiency"]
    study = read_request([*swept, "optimise.over.opening_ratio=[0.01,0.04]"]).study
    assert study.dims == ("cavity_temperature_k", "slope_error_mrad")


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"over": {"length_m": [1, 2]}}, "needs `maximise` or `minimise`"),
        ({"maximise": "absorbed_power"}, "needs `over`"),
        ({"maximise": "absorbed_power", "minimise": "absorbed_power"}, "keep one of them"),
        (
            {"maximise": "absorbed_powr", "over": {"length_m": [1, 2]}},
            "did you mean absorbed_power",
        ),
        ({"maximise": "absorbed_power", "ovr": {}}, "did you mean over"),
        ({"over": {"lenght_m": [1, 2]}}, "optimise.over.lenght_m: .* did you mean length_m"),
        ({"over": {"length_m": [2, 1]}}, "lower bound must come first"),
        ({"over": {"length_m": 2}}, r"as \[low, high\]"),
        ({"over": {"length_m": [-1, 2]}}, "must be a number from"),
        ({"over": {"sunshape": ["buie", "pillbox"]}}, "only a number can be searched"),
        ({"over": {"bins": [4, 8]}}, "no part of a design"),
        ({"over": {"dni_w_m2": [1, 2]}}, "the study varies dni_w_m2 too"),
        ({"over": {"rim_angle_deg": [9, 90], "focal_length_m": [1, 2]}}, "sets the same thing"),
        (
            {"maximise": "length_m", "over": {"length_m": [1, 2]}, "subject_to": "length_m == 2"},
            "by <= or >=",
        ),
        (
            {"maximise": "length_m", "over": {"length_m": [1, 2]}, "subject_to": "peak < 2"},
            "peak <= 2: peak is no",
        ),
    ],
)
def test_a_bad_block_is_refused(block, message):
    with pytest.raises(BadInput, match=message):
        read_mapping({"optimise": block, "axes": {"dni_w_m2": [1, 2]}})


def test_a_dry_run_names_the_search(capsys):
    assert cli.main(["+sweep=cavity_optimum", "dry_run=true"]) == 0
    assert "a search over opening_ratio from 0.008 to 0.05" in capsys.readouterr().out


def test_a_scenes_target_is_moved_to_the_focus():
    mirror = {"shape": "paraboloid", "radius_m": 1, "focal_length_m": 2, "material": "mirror"}
    target = {"shape": "disc", "radius_m": 0.012, "position_m": [0, 0, 1]}
    study = {"system": {"kind": "scene", "surfaces": {"mirror": mirror, "target": target}}}
    over = {"surfaces": {"target": {"position_m": {"z": [1.9, 2.15]}}}}
    optimise = {"maximise": "absorbed_power.target", "over": over}
    ds = pipeline.evaluate(study | {"optimise": optimise, "photons": 3e4})
    assert ds["optimum_surfaces.target.position_m.z"] == pytest.approx(2, abs=0.005)
    assert ds.objective == ds.absorbed_power.sel(surface="target")
