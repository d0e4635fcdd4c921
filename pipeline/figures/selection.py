"""Which points of a study, and which groups of surfaces, a figure has room to show."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline.figures.labels import heading_of, setting_label
from pipeline.results.facets import CELL_CENTRES, Facets
from pipeline.results.roles import study_dims

MAX_TILES = 6

_MAX_SEARCHED_POINTS = 48

_MAX_AREA_RATIO = 4
"""Surfaces whose areas differ by this factor or more are never taken together."""


class Tile(NamedTuple):
    """A point that gets a panel of its own."""

    point: xr.Dataset
    heading: str
    """The settings that tell it from the other tiles, one to a line."""


def spread_indices(size: int, max_count: int) -> NDArray[np.intp]:
    """Up to `max_count` indices below `size`, evenly spread from the first to the last.

    Fewer are taken if that makes the steps equal, so long as over half, and at least four, remain.
    """
    count = min(size, max_count)
    if size > max_count:
        for fewer in range(max_count, max(max_count // 2, 3), -1):
            if (size - 1) % (fewer - 1) == 0:
                count = fewer
                break
    return np.linspace(0, size - 1, count).round().astype(int)


def slices_along(dataset: xr.Dataset, dim: str | None, max_count: int) -> list[xr.Dataset]:
    """The dataset at evenly spread values of a dimension; without one, the dataset as it is."""
    if not dim:
        return [dataset]
    return [dataset.isel({dim: i}) for i in indices_along(dataset, dim, max_count)]


def all_slices(dataset: xr.Dataset, dim: str | None) -> list[xr.Dataset]:
    """The dataset at each value of a dimension; without one, the dataset as it is."""
    return [dataset.isel({dim: i}) for i in range(dataset.sizes[dim])] if dim else [dataset]


def indices_along(dataset: xr.Dataset, dim: str, max_count: int) -> NDArray[np.intp]:
    """Evenly spread indices along a dimension, among those at which any point has results."""
    complete = dataset.variables["complete"]
    others = tuple(axis for axis, other in enumerate(complete.dims) if other != dim)
    candidates = np.flatnonzero(complete.values.any(axis=others))
    if not candidates.size:
        candidates = np.arange(dataset.sizes[dim])
    return candidates[spread_indices(len(candidates), max_count)]


def pick_tiles(dataset: xr.Dataset, dims: list[str]) -> list[Tile]:
    """Six points along the only dimension, or three along the first at both ends of the second.

    The dataset must already hold any further dimensions at one value.
    """
    if len(dims) >= 2:
        rows = slices_along(dataset, dims[1], 2)
        points = [point for row in rows for point in slices_along(row, dims[0], MAX_TILES // 2)]
    else:
        points = slices_along(dataset, dims[0] if dims else None, MAX_TILES)
    points = [point for point in points if point.variables["complete"].values] or points
    return [_tile(point, dims[:2]) for point in points]


def _tile(point: xr.Dataset, dims: list[str]) -> Tile:
    return Tile(point, heading_of(point, dims))


def pick_tiles_by_geometry(
    dataset: xr.Dataset, dims: list[str], max_count: int
) -> tuple[str, list[Tile]]:
    """A title and the tiles for a figure of surfaces, from the whole dataset.

    They are the complete ones among the usual tiles, but a tile whose geometry is a repeat gives
    way to a point whose geometry is new. `dims` are the dimensions that have several values.
    """
    complete = np.flatnonzero(dataset.complete.values)
    usual = _usual_tile_numbers(dataset, dims, complete[0])
    usual = [usual[i] for i in spread_indices(len(usual), max_count)]
    elsewhere = complete[spread_indices(len(complete), _MAX_SEARCHED_POINTS)].tolist()

    first_of_each_geometry: dict[int, int] = {}
    for number in dict.fromkeys([*usual, *elsewhere]):
        first_of_each_geometry.setdefault(_geometry_hash(dataset, number), number)
        if len(first_of_each_geometry) == max_count:
            break
    by_preference = list(dict.fromkeys([*first_of_each_geometry.values(), *usual]))

    # The first dimension runs fastest, as it does along a row of the usual tiles.
    indices = [index_of_point(dataset, number) for number in sorted(by_preference[:max_count])]
    indices.sort(key=lambda index: [index[dim] for dim in reversed(dims)])
    points = [dataset.isel(index) for index in indices]
    varying_dims = [dim for dim in dims if len({index[dim] for index in indices}) > 1]
    held = [setting_label(points[0], dim) for dim in study_dims(dataset) if dim not in varying_dims]
    title = ", ".join([dataset.attrs["name"], *held])
    return title, [_tile(point, varying_dims) for point in points]


def index_of_point(dataset: xr.Dataset, number: int | np.intp) -> dict[str, np.intp]:
    """Where the point of this number lies along each of the study's dimensions, for `isel`."""
    index = np.unravel_index(number, dataset.complete.shape)
    return dict(zip(study_dims(dataset), index, strict=True))


def _usual_tile_numbers(dataset: xr.Dataset, dims: list[str], first_complete: int) -> list[int]:
    """The numbers of the complete points among those that `pick_tiles` would give."""
    complete = dataset.complete.values
    numbers = xr.Dataset(
        {
            "number": (study_dims(dataset), np.arange(complete.size).reshape(complete.shape)),
            "complete": (study_dims(dataset), complete),
        },
        {dim: dataset[dim].values for dim in study_dims(dataset)},
    )
    held = {
        dim: i for dim, i in index_of_point(dataset, first_complete).items() if dim not in dims[:2]
    }
    return [int(tile.point.number) for tile in pick_tiles(numbers.isel(held), dims)]


def _geometry_hash(dataset: xr.Dataset, number: int) -> int:
    """A number that is the same for points whose cells have the same positions."""
    index = index_of_point(dataset, number)
    centres = [
        dataset[name].variable.isel(index, missing_dims="ignore").values.tobytes()
        for name in CELL_CENTRES
        if name in dataset
    ]
    return hash(tuple(centres))


def group_surfaces(facets: Facets, max_separate: int) -> dict[str, list[int]]:
    """The indices of the surfaces that have any area, in groups, by each group's label.

    Up to `max_separate` surfaces get a group each. Of more, those are taken together whose areas
    are similar, and whose names differ only in digits, hyphens and underscores.
    """
    areas = np.bincount(facets.surfaces, facets.areas)
    surfaces = np.flatnonzero(areas).tolist()
    stems = [re.sub(r"[\d_-]+", "", name) for name in facets.surface_names]

    def are_alike(surface: int, other: int) -> bool:
        ratio = areas[surface] / areas[other]
        return stems[surface] == stems[other] and 1 / _MAX_AREA_RATIO < ratio < _MAX_AREA_RATIO

    groups: list[list[int]] = []
    for surface in surfaces:
        its_group = None
        if len(surfaces) > max_separate:
            its_group = next((group for group in groups if are_alike(surface, group[0])), None)
        if its_group is None:
            groups.append([surface])
        else:
            its_group.append(surface)
    return {_group_label([facets.surface_names[i] for i in group]): group for group in groups}


def _group_label(names: list[str]) -> str:
    if len(names) < 3:
        return ", ".join(names)
    return f"{names[0]} … {names[-1]} ({len(names)})"
