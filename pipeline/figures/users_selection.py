"""One result of a dataset that a user may have cut, and refusals that say what else to select."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from pipeline.figures.curves import is_numeric
from pipeline.figures.preparation import prepared
from pipeline.results.roles import study_dims
from pipeline.results.variables import own_coordinates
from sweeps.refusal import BadInput, closest_names, shown
from sweeps.study.dimensions import Samples

_DIMS_OF_NO_RESULT = {"check", "note", "replicate", "facet", "ray", "xyz"}
"""A variable along one of these holds the checks, the replicates or the shape of the rig."""

_MAX_LISTED = 12


@dataclass(frozen=True)
class Selection:
    """A result with the dimensions that it has left. Those of one value have been dropped."""

    dataset: xr.Dataset
    name: str
    free_dims: list[str]
    """The study's dimensions that still have several values."""
    own_dims: list[str]
    """Those that the result has at each point, such as an angle."""

    def with_dataset(self, dataset: xr.Dataset) -> "Selection":
        """The same result in a dataset of the same dimensions."""
        return replace(self, dataset=dataset)

    def example(self, dims: Sequence[str], several: bool = False) -> str:
        """Python that holds these dimensions at their first values, or at their first two."""
        chosen = "[0, 1]" if several else "0"
        if all(dim.isidentifier() for dim in dims):
            return f"dataset.isel({', '.join(f'{dim}={chosen}' for dim in dims)})"
        return f"dataset.isel({{{', '.join(f'{dim!r}: {chosen}' for dim in dims)}}})"

    def require_free_dims(self, most: int, keeping: str | None = None) -> None:
        """Refuse more than `most` of the study's dimensions. The advice spares `keeping`."""
        if len(self.free_dims) <= most:
            return
        extra = sorted(self.free_dims, key=lambda dim: dim != keeping)[most:]
        room = {0: "one point", 1: "one dimension", 2: "two dimensions"}[most]
        raise BadInput(
            f"{self.name}: it varies along {', '.join(self.free_dims)}, but a panel shows {room} "
            f"of the study; select with sel or isel, as in {self.example(extra)}"
        )

    def refuse_x(self, x: str | None, allowed: Sequence[str] = ()) -> None:
        """Refuse an `x` that is given, unless it is allowed."""
        if x is not None and x not in allowed:
            advice = f"use {' or '.join(allowed[:_MAX_LISTED])}" if allowed else "leave x out"
            raise BadInput(f"x={shown(x)}: {self.name} cannot be drawn against it here; {advice}")

    def x_of_scalar(self, x: str | None) -> tuple[str, str]:
        """The dimension along which curves run, and the key or result on the horizontal axis.

        By default it is the samples, or else the first dimension that has numbers.
        """
        if x is None:
            by_preference = sorted(
                self.free_dims,
                key=lambda dim: (dim != Samples.name, not is_numeric(self.dataset[dim])),
            )
            return by_preference[0], by_preference[0]
        variables = self.dataset.variables
        if x in self.dataset.data_vars and set(variables[x].dims) == set(self.free_dims):
            return self.x_of_scalar(None)[0], x
        keys = [
            str(key)
            for key, coordinate in self.dataset.coords.items()
            if coordinate.ndim == 1 and coordinate.dims[0] in self.free_dims
            if "units" in coordinate.attrs
        ]
        self.refuse_x(x, keys)
        return str(variables[x].dims[0]), x

    def x_of_profile(self, x: str | None) -> str:
        """The coordinate along the result's one own dimension: by default the declared one."""
        coordinates = [
            coordinate
            for coordinate in own_coordinates(self.dataset, self.name)
            if is_numeric(self.dataset[coordinate])
        ]
        self.refuse_x(x, coordinates)
        declared = self.dataset[self.name].attrs.get("plot_against", "").split()
        along = [name for name in (*declared, *coordinates) if name in coordinates]
        return x or next(iter(along), self.own_dims[0])


def selection_of(dataset: xr.Dataset, name: str, x: str | None) -> Selection:
    """The result `name`, ready to be drawn. The user's dataset is left as it is."""
    if not isinstance(dataset, xr.Dataset):
        raise BadInput(
            f"dataset: must be a study's whole Dataset, and not a {type(dataset).__name__}; "
            'name the result apart, as in plot(dataset, "NAME")'
        )
    if "study_dims" not in dataset.attrs or "complete" not in dataset:
        raise BadInput(
            "dataset: it lacks a study's attributes or its variable `complete`; "
            "cut a study's dataset only with sel or isel"
        )
    _refuse_what_is_no_result(dataset, name)
    if not isinstance(x, str | None):
        raise BadInput(f"x: must be the name of a key or a result, and not a {type(x).__name__}")
    if empty := [str(dim) for dim, size in dataset[name].sizes.items() if not size]:
        raise BadInput(
            f"{name}: the selection along {empty[0]} is empty; select at least one value"
        )

    # A selection by a list of points has a dimension of its own, which counts as the study's.
    grid_dims = [str(dim) for dim in dataset.complete.dims]
    held = [dim for dim in study_dims(dataset) if dim not in grid_dims]
    dataset = dataset.assign_coords(
        {dim: np.arange(dataset.sizes[dim]) for dim in grid_dims if dim not in dataset.coords}
    )
    dims = dict.fromkeys([*grid_dims, *map(str, dataset[name].dims)])
    dataset = dataset.isel({dim: 0 for dim in dims if dataset.sizes[dim] == 1})
    dataset = dataset.assign_attrs(study_dims=" ".join([*held, *grid_dims]))
    if not dataset.complete.values.any():
        raise BadInput(f"{name}: no selected point has results; select another, or run the study")

    free_dims = [dim for dim in grid_dims if dim in dataset.dims]
    own_dims = [str(dim) for dim in dataset[name].dims if dim not in free_dims]
    if len(own_dims) == 2:
        dataset = _with_declared_order(dataset, name, own_dims)
        own_dims = [str(dim) for dim in dataset[name].dims if dim not in free_dims]
    return Selection(prepared(dataset), name, free_dims, own_dims)


def _with_declared_order(dataset: xr.Dataset, name: str, own_dims: list[str]) -> xr.Dataset:
    """The dataset in which a result of two dimensions names them, and has them in that order."""
    declared = dataset[name].attrs.get("plot_against", "").split()
    if len(declared) != 2:
        return dataset.assign({name: dataset[name].assign_attrs(plot_against=" ".join(own_dims))})
    order = [next(dim for dim in own_dims if dim in dataset[c].dims) for c in declared]
    return dataset.transpose(..., *order)


def _refuse_what_is_no_result(dataset: xr.Dataset, name: str) -> None:
    results = [
        str(key)
        for key, variable in dataset.data_vars.items()
        if not _DIMS_OF_NO_RESULT & set(variable.dims) and variable.dtype.kind in "biuf"
    ]
    if isinstance(name, str) and name in results:
        return
    plain = [result for result in results if not result.endswith(("_stderr", "_reference"))]
    if isinstance(name, str) and name in dataset.variables:
        fault = "it is no result that can be drawn"
    else:
        fault = "no such result"
        if close := closest_names(name, plain):
            raise BadInput(f"{shown(name)}: {fault}; did you mean {' or '.join(close[:3])}?")
    headlines = dataset.attrs["headline_variables"].split()
    raise BadInput(f"{shown(name)}: {fault}; name one such as {', '.join(headlines)}")
