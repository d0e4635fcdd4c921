"""The export command, and its CSV and NetCDF files."""

import csv
from pathlib import Path

import meshio
import numpy as np
import pytest
import xarray as xr

from pipeline.commands.export import main
from pipeline.commands.report import main as report
from pipeline.export import netcdf, spreadsheet, tables
from tests.support import datasets
from tests.support.datasets import made_up_results

STORE, FOLDER = "outputs/toy.zarr", Path("outputs/toy.export")
run_toy = datasets.run_toy


def rows(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("system", ["trough", "dish"])
def test_flux_times_area_is_the_incident_power(run, system, monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 50)
    dataset = run(
        f"system={system} system.receiver_radius_m=0.02,0.03 point_samples=1 output=a.zarr"
    )
    assert main(["a.zarr", "--to", "out", "--format", "csv,netcdf"]) == 0
    incident = [r for r in rows(Path("out/scalars.csv")) if r["quantity"] == "incident_power"]
    assert [float(r["stderr"]) for r in incident] == dataset.incident_power_stderr.values.tolist()
    areas = {"flux": "bin_area_m2"} | ({"flux_map": "cell_area_m2"} if system == "trough" else {})
    for name, area in areas.items():
        table = rows(Path(f"out/{name}.csv"))
        assert [key for key in table[0] if "area" in key] == [area]
        for total in incident:
            own = [r for r in table if r["receiver_radius_m"] == total["receiver_radius_m"]]
            power = sum(float(r[name]) * float(r[area]) for r in own)
            assert power == pytest.approx(float(total["value"]), rel=1e-9) and total["units"] == "W"
    if system == "dish":  # its map is the square around the target
        areas = [float(r["cell_area_m2"]) for r in rows(Path("out/flux_map.csv"))]
        assert sum(areas) == pytest.approx(0.04**2 + 0.06**2)
    with xr.open_dataset("out/results.nc") as back:
        xr.testing.assert_identical(back.load(), dataset)


def test_every_profile_has_its_own_areas_or_volumes(run):
    def total(path, *columns):
        table = rows(Path(path))
        assert [key for key in table[0] if key.endswith(("_m2", "_m3"))] == [columns[0]]
        return sum(np.prod([float(row[key]) for key in columns]) for row in table)

    cavity = run("system=dish_cavity output=a.zarr")
    fluid = run("system=nanofluid_trough output=b.zarr")
    assert main(["a.zarr"]) == main(["b.zarr"]) == 0
    mirror = cavity.cell_area_m2[cavity.cell_surface == "mirror"].sum().item()
    assert total("a.export/mirror_temperature.csv", "mirror_area_m2") == pytest.approx(mirror, 1e-4)
    on_wall = total("a.export/wall_flux.csv", "wall_area_m2", "wall_flux")
    assert on_wall == pytest.approx(cavity.absorbed_power.item(), 1e-4)  # which is black
    for name, volume in (("heat_source", "cell"), ("radial_heat_source", "ring")):
        heat = total(f"b.export/{name}.csv", f"{volume}_volume_m3", name)
        assert heat == pytest.approx(fluid.absorbed_power.item())


def test_another_study_takes_neither_an_exports_place_nor_a_page(run_toy, capsys):
    run_toy("system.x=1 name=a report=true")
    assert main(["outputs/a.zarr"]) == 0
    first = Path("outputs/a.export/scalars.csv").read_bytes()
    run_toy("system.x=2 name=a report=true")
    assert main(["outputs/a.zarr"]) == 0
    assert Path("outputs/a.1.export/scalars.csv").read_bytes() == first
    second = Path("outputs/a.export/scalars.csv").read_bytes()
    assert "earlier run" not in capsys.readouterr().err

    run_toy("system.x=3 output=outputs/a.zarr overwrite=true")
    assert "a.html and the figures are of an earlier run" in capsys.readouterr().err
    assert main(["outputs/a.zarr"]) == 2
    assert Path("outputs/a.export/scalars.csv").read_bytes() == second != first


def test_cells_and_their_surfaces(run):
    dataset = run("+sweep=view_factors budget=reduced photons=2e4 output=a.zarr")
    assert main(["a.zarr", "--format", "vtk,netcdf,csv"]) == 0
    files = list(Path("a.export").glob("*.vtu"))
    assert len(files) == dataset.complete.size and meshio.read(files[0]).cells
    assert {"cell_surface", "cell_x_m", "cell_area_m2"} < set(rows(Path("a.export/flux.csv"))[0])
    assert {"emitter", "surface"} < set(rows(Path("a.export/scalars.csv"))[0])
    with xr.open_dataset("a.export/results.nc") as back:
        xr.testing.assert_equal(back.load(), dataset)


def test_names_stay_text_and_unfinished_points_have_no_rows():
    risky = ["=1+1", "+a", "-a", "@a", "007", "1-2", "\t=a", " =a", "TRUE", "Mar1", "1e3", "'a"]
    plain = ["LS3", 'müller, "x"\ny', "marble"]
    dataset = made_up_results(case=[*risky, *plain, "unfinished"], x=[-1.5])
    dataset.complete[-1] = False
    tables.write(
        dataset.assign_attrs(map_variables="", family_variables="", field_variables=""), Path()
    )
    found = [r for r in rows(Path("scalars.csv")) if r["quantity"] == "power"]
    assert [r["case"].replace("\t'", "\t") for r in found] == [*(f"'{n}" for n in risky), *plain]
    assert {r["x"] for r in found} == {"-1.5"}
    np.testing.assert_equal([float(r["value"]) for r in found], dataset.power.values[:-1, 0])
    assert spreadsheet.as_text("a;=1+1") == "a;'=1+1"


def test_no_file_of_a_users_is_lost(run_toy, capsys):
    run_toy()
    assert main([STORE]) == 0
    (FOLDER / "mine.csv").write_text("mine")
    run_toy("photons=2e5")
    assert main([STORE]) == 0
    run_toy("seed=1 output=other.zarr")
    before = {path: path.read_bytes() for path in FOLDER.iterdir()}
    assert main(["other.zarr", "--to", str(FOLDER)]) == 2
    (FOLDER / "checks.csv").write_text("edited")
    assert main([STORE]) == 2 and "checks.csv: it was changed" in capsys.readouterr().err
    after = {path: path.read_bytes() for path in FOLDER.iterdir()}
    assert after == before | {FOLDER / "checks.csv": b"edited", FOLDER / "mine.csv": b"mine"}


def test_bad_input_gets_one_line(run_toy, capsys, monkeypatch):
    run_toy()
    assert not Path("outputs/toy.html").exists()
    Path("file").write_text("mine")
    monkeypatch.setattr(netcdf, "find_spec", lambda name: None)
    options = ["--format xls", "--format vtk", "--format netcdf", "--to file", "--to file/a"]
    stores = ["", "nowhere.zarr", "file", "outputs", "nothing://a/b", f"{STORE} --what"]
    tried = [(main, f"{STORE} {option}") for option in (*options, f"--to {STORE}/a")]
    tried += [(command, words) for command in (main, report) for words in stores]

    def refused(command, words):
        capsys.readouterr()
        return command(words.split()) == 2 and capsys.readouterr().err.count("\n") == 1

    assert [words for command, words in tried if not refused(command, words)] == []
    Path(STORE, "mean/0").write_bytes(b"damaged")
    assert refused(main, STORE) and refused(report, STORE) and not FOLDER.exists()
