"""Users' data files in a study, and what a run tells the user beside its numbers."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from pipeline import BadInput

DISC = "angle (mrad),radiance\n0,1\n4.654,1\n"
TABLE = "system=dish system.sunshape=table"


@pytest.mark.parametrize("system", ["trough", "dish"])
def test_a_flat_table_is_a_pillbox(run, system):
    Path("sun ü.csv").write_text(DISC, encoding="utf-8")
    rig = f"system={system} system.receiver_radius_m=0.003 photons=2e6"
    table = run(f"{rig} system.sunshape=table 'system.sunshape_file=sun ü.csv'")
    pillbox = run(f"{rig} system.sun_half_angle_mrad=4.654")
    assert table.sunshape_file == "sun ü.csv" and (table.check_status != 0).all()
    assert pillbox.intercept_factor < 0.99
    gap = abs(table.flux - pillbox.flux) / np.hypot(table.flux_stderr, pillbox.flux_stderr)
    assert gap.max() < 4.5


def test_a_path_starts_at_the_study_file_and_the_content_is_the_identity(run, capsys):
    Path("my/sweep").mkdir(parents=True)
    Path("my/sweep/s.yaml").write_text("system: {sunshape: table, sunshape_file: sun.csv}")
    for content, fate in (
        (DISC, ""),
        ("\ufeffAngle (mrad);Radiance\n4,6540;1\n0;1\n", "reused"),
        (DISC + "9,0\n", "sunshape_file is data"),
    ):
        Path("my/sweep/sun.csv").write_text(content, encoding="utf-8")
        run("--config-dir my +sweep=s")
        assert fate in capsys.readouterr().err


def test_files_make_an_axis_that_can_be_extended(run, capsys):
    for name, edge in (("a", 4), ("b", 5), ("c", 6)):
        Path(name).write_text(DISC.replace("4.654", str(edge)))
    run(f"{TABLE} system.sunshape_file=a,b")
    Path("a").unlink()
    ds = run(f"{TABLE} system.sunshape_file=b,c")
    np.testing.assert_allclose(ds.focal_concentration, 0.75e6 / np.array([16, 25, 36]), rtol=1e-3)
    Path("b").write_text(DISC)
    run(f"{TABLE} system.sunshape_file=b,c")
    assert "the content of b differs" in capsys.readouterr().err
    assert xr.open_zarr("outputs/dish.1.zarr").sunshape_file.values.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (TABLE, "needs a sunshape_file"),
        (f"{TABLE} system.sunshape_file=none.sun", r"system\.sunshape_file: none\.sun"),
        (f"{TABLE} system.sunshape_file=bad.sun", r"bad\.sun, (row|line) 3"),
        ("system.sunshape=aparisi system.slope_error_mrad=1", "those must be 0"),
        ("system=dish system.receiver_offset_z_m=-2", "cuts the mirror or lies behind"),
    ],
)
def test_bad_optics_are_refused(run, words, message):
    Path("bad.sun").write_text(DISC.replace("4.654,1", "4.654,-1"))
    with pytest.raises(BadInput, match=message):
        run(words)
    assert not Path("outputs").exists()


def test_a_key_that_no_point_uses_gets_a_warning(run, capsys):
    run("system.circumsolar_ratio=0.1 dry_run=true")
    assert "circumsolar_ratio has no effect; it needs sunshape=buie" in capsys.readouterr().err
    run("system.circumsolar_ratio=0.1 system.sunshape=pillbox,buie dry_run=true")
    assert not capsys.readouterr().err


def test_an_unbounded_value_is_nan_with_its_reason(run, capsys):
    ds = run("system=dish system.sunshape=point system.slope_error_mrad=0,1")
    assert ds.focal_concentration.isnull().values.tolist() == [True, False]
    assert ds.note_applies.values.tolist() == [[True, False]]
    assert "is unbounded (1 of 2 points)" in capsys.readouterr().err


@pytest.mark.slow
def test_the_papers_printed_values_and_figures_stand_beside_ours(run, capsys):
    run("+sweep=dish_aberration photons=1e6 report=true")
    out = capsys.readouterr().out
    assert "; printed 34,621" in out and "; printed 23,635" in out
    assert Path("outputs/dish_aberration.figures/paper_figure_4.png").exists()
