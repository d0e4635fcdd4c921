"""VTK files of surfaces, from a dataset that no tracer made."""

import meshio
import numpy as np
import pytest

from pipeline.export import vtk
from pipeline.storage import places
from tests.support.datasets import made_up_surfaces


def read(tmp_path, point):
    (path := tmp_path / "point.vtu").write_bytes(vtk.as_bytes(point))
    return meshio.read(path)


def test_a_vtk_file_has_each_facet_with_its_cells_data(tmp_path):
    mesh = read(tmp_path, made_up_surfaces().isel(case=0))
    assert [(block.type, len(block)) for block in mesh.cells] == [("triangle", 1), ("quad", 2)]
    assert len(mesh.points) == 9
    assert mesh.points[mesh.cells[1].data].mean(axis=1)[:, 0].tolist() == [-1, 1]
    data = {name: np.concatenate(blocks).tolist() for name, blocks in mesh.cell_data.items()}
    assert data["flux"] == [1e7, 600, 500]
    assert data["flux_stderr"] == [7, 6, 5]
    assert data["cell_area_m2"] == [8e-4, 4, 4]
    assert data["surface"] == [1, 0, 0]
    assert mesh.field_data["surface cap"] == 1


def test_without_facets_a_vtk_file_has_the_cells_centres(tmp_path):
    mesh = read(tmp_path, made_up_surfaces(lidded="").drop_vars("facet_corners").isel(case=0))
    assert mesh.points.tolist() == [[1, 0, 0], [-1, 0, 0]]
    assert mesh.cell_data["flux"][0].tolist() == [500, 600]


@pytest.mark.parametrize("scheme", ["", "memory://"])
def test_vtk_files_replace_an_earlier_runs_and_spare_the_users(tmp_path, scheme):
    folder = places.at(f"{scheme}{tmp_path}")
    users_file = vtk.as_bytes(made_up_surfaces().isel(case=0)).replace(b"heliosweep", b"my")
    folder.write({"surfaces_mine.vtu": users_file})
    vtk.write(made_up_surfaces(["a/b", "A b", *map(str, range(22))]), folder)
    assert {"surfaces_case=a_b.vtu", "surfaces_case=A_b~1.vtu"} < set(folder.names())
    vtk.write(made_up_surfaces(list(map(str, range(40)))), folder)
    assert len(folder.names()) == vtk.MAX_FILES + 1
    vtk.write(made_up_surfaces(), folder)
    assert set(folder.names()) == {"surfaces.vtu", "surfaces_mine.vtu"}
    folder.clear()


def test_a_surface_may_have_any_name(tmp_path):
    name = "<a> & \"b\" 'ü'"
    point = made_up_surfaces().isel(case=0)
    point = point.assign_coords(cell_surface=("cell", ["floor", "floor", name]))
    assert read(tmp_path, point).field_data[f"surface {name}"] == 1


def test_a_file_of_the_first_release_is_known_as_ours(tmp_path):
    start = b'<?xml version="1.0"?>\n<!--heliosweep surfaces-->\n<VTKFile type="UnstructuredGrid"'
    (tmp_path / "surfaces_case=old.vtu").write_bytes(start)
    vtk.write(made_up_surfaces(), places.Folder(tmp_path))
    assert [path.name for path in tmp_path.iterdir()] == ["surfaces.vtu"]
