"""Which points of a study, and which groups of surfaces, the figures of surfaces show."""

import re

import numpy as np
import xarray as xr

from pipeline.figures.parts import picks, setting, tiles
from pipeline.results.facets import Facets
from pipeline.results.roles import study_dims

_MOST_SEARCHED = 48
_LIKE_AREA = 4


def points(
    data: xr.Dataset, dims: list[str], most: int
) -> tuple[str, list[tuple[xr.Dataset, str]]]:
    """A title, and complete points with their settings.

    They are the usual tiles, but one whose geometry is a repeat gives way to one whose is new.
    """
    every, complete = study_dims(data), data.complete.values
    numbered = xr.Dataset(
        {"number": (every, np.arange(complete.size).reshape(complete.shape))},
        {dim: data[dim].values for dim in every},
    )

    def place(number: int) -> dict[str, np.intp]:
        return dict(zip(every, np.unravel_index(number, complete.shape), strict=True))

    done = np.flatnonzero(complete)
    held = numbered.isel({dim: i for dim, i in place(done[0]).items() if dim not in dims[:2]})
    usual = [int(tile.number) for tile, _ in tiles(held, dims)]
    usual = [number for number in usual if complete.flat[number]]
    usual = [usual[i] for i in picks(len(usual), most)]
    searched = dict.fromkeys([*usual, *done[picks(len(done), _MOST_SEARCHED)].tolist()])
    unlike: dict[int, int] = {}
    for number in searched:
        unlike.setdefault(_geometry(data, place(number)), number)
        if len(unlike) == most:
            break
    chosen = sorted(list(dict.fromkeys([*unlike.values(), *usual]))[:most])
    chosen.sort(key=lambda number: [place(number)[dim] for dim in dims[::-1]])
    found = [data.isel(place(number)) for number in chosen]
    varied = [dim for dim in dims if len({place(number)[dim] for number in chosen}) > 1]
    title = ", ".join(
        [data.attrs["name"], *(setting(found[0], d) for d in every if d not in varied)]
    )
    return title, [(point, "\n".join(setting(point, dim) for dim in varied)) for point in found]


def _geometry(data: xr.Dataset, at: dict[str, np.intp]) -> int:
    """The same for points whose cells lie in the same places."""
    names = (name for name in ("cell_x_m", "cell_y_m", "cell_z_m") if name in data)
    cells = (data[name].variable.isel(at, missing_dims="ignore").values for name in names)
    return hash(tuple(values.tobytes() for values in cells))


def groups(facets: Facets, most: int) -> dict[str, list[int]]:
    """Surfaces by label. Of more than `most`, those of like size and name are taken together."""
    areas = np.bincount(facets.surfaces, facets.areas)
    present, found = np.flatnonzero(areas).tolist(), list[list[int]]()
    stems = [re.sub(r"[\d_-]+", "", name) for name in facets.names]
    for k in present:
        for group in found if len(present) > most else ():
            ratio = areas[k] / areas[group[0]]
            if stems[k] == stems[group[0]] and 1 / _LIKE_AREA < ratio < _LIKE_AREA:
                group.append(k)
                break
        else:
            found.append([k])
    return {_label([facets.names[k] for k in group]): group for group in found}


def _label(names: list[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} … {names[-1]} ({len(names)})"
