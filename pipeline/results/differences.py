"""The difference or the ratio of two results, with its error. It is `pipeline.compare`."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from physics.arrays import Floats
from physics.blocks import REPLICATES
from sweeps.analysis.propagation import WithError, propagated
from sweeps.parameters import Choice
from sweeps.refusal import BadInput, nearest, shown

_OPERATIONS = {"difference": np.subtract, "ratio": np.divide}


def compare(
    first: xr.Dataset, second: xr.Dataset, result: str | tuple[str, str], how: str
) -> xr.Dataset:
    """See `pipeline.compare`."""
    operation = _OPERATIONS[Choice(tuple(_OPERATIONS)).parse("how", how)]
    names = (result, result) if isinstance(result, str) else result
    if not isinstance(names, tuple | list) or len(names) != 2:
        raise BadInput(f"result={shown(result)}: must be a result's name, or a pair of them")
    a, b = _taken("first", first, names[0]), _taken("second", second, names[1])
    a, b = xr.align(a, b, join="inner")
    if empty := [dim for dim, size in a.sizes.items() if not size]:
        raise BadInput(f"second: it has no value of {empty[0]} in common with the first")
    a, b = (part.transpose(..., "replicate") for part in _broadcast(a, b))

    def of_both(values: Mapping[str, Floats]) -> Floats:
        return operation(values["a"], values["b"])

    sampled = {name: _with_error(part) for name, part in (("a", a), ("b", b))}
    with np.errstate(all="ignore"):
        paired = propagated(of_both, sampled)
        # Replicates of two seeds have nothing in common, and any correlation in them is chance.
        of_a = propagated(of_both, sampled | {"b": WithError.exact(b.value.values)})
        of_b = propagated(of_both, sampled | {"a": WithError.exact(a.value.values)})
    shares_seed = a.own_seed.values == b.own_seed.values
    stderr = np.where(shares_seed, paired.stderr, np.hypot(of_a.stderr, of_b.stderr))

    units = _units(how, first[names[0]].attrs["units"], second[names[1]].attrs["units"])
    attrs = {"units": units, "long_name": f"{how.capitalize()} of {' and '.join(names)}"}
    dims = a.value.dims
    variables = {
        how: (dims, paired.value, attrs),
        f"{how}_stderr": (dims, stderr, attrs),
        f"{how}_replicates": ((*dims, "replicate"), paired.replicates, attrs),
    }
    return xr.Dataset(variables, a.coords)


def _taken(argument: str, dataset: xr.Dataset, name: str) -> xr.Dataset:
    """One result with its error, its replicates and its seed, and no coordinates but its axes."""
    if not isinstance(dataset, xr.Dataset) or "seed" not in dataset.coords:
        allowed = "must be a study's dataset, or a selection of one that keeps its seed"
        raise BadInput(f"{argument}: {allowed}")
    suffix = "_replicates"
    known = [str(key).removesuffix(suffix) for key in dataset if str(key).endswith(suffix)]
    if name not in known:
        raise BadInput(
            f"result={shown(name)}: the {argument} has no such scalar; {nearest(name, known)}"
        )
    if dataset.sizes.get("replicate") != REPLICATES or not {name, f"{name}_stderr"} <= set(dataset):
        kept = f"{name}, {name}_stderr and all {REPLICATES} of {name}{suffix}"
        raise BadInput(f"{argument}: a selection must keep {kept}")
    variables = {
        "value": dataset[name],
        "stderr": dataset[f"{name}_stderr"],
        "replicates": dataset[name + suffix],
        "own_seed": dataset["seed"].broadcast_like(dataset[name]),
    }
    return xr.Dataset({key: value.reset_coords(drop=True) for key, value in variables.items()})


def _broadcast(a: xr.Dataset, b: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Both on the dimensions of either, in one order."""
    a, b = xr.broadcast(a, b, exclude=["replicate"])
    return a, b.transpose(*a.value.dims, "replicate")


def _with_error(part: xr.Dataset) -> WithError:
    return WithError(part.value.values, part.stderr.values, part.replicates.values)


def _units(how: str, first: str, second: str) -> str:
    if how == "ratio":
        return "1" if first == second else first if second == "1" else f"({first})/({second})"
    if first != second:
        raise BadInput(
            f"result: a difference needs one unit, but these are in {first} and {second}"
        )
    return first
