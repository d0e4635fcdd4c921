"""Sorting a dataset's variables into scalar results and arrays, each with its coordinates."""

import xarray as xr

from pipeline.results.roles import own_dims, study_dims, with_role

_COMPANIONS = ("_stderr", "_replicates", "_reference", "_published")
_BOOKKEEPING = {"photons", "complete", "failure"}


def scalar_results(dataset: xr.Dataset) -> list[str]:
    """Those with one number per point, or per point and label. Headlines come first."""
    found = []
    for name in sorted(map(str, dataset.data_vars)):
        dims = own_dims(dataset, name)
        if name in _BOOKKEEPING or name.endswith(_COMPANIONS) or {"check", "note"} & set(dims):
            continue
        if all(dataset[dim].dtype.kind in "OTU" for dim in dims) and "xyz" not in dims:
            found.append(name)
    return list(dict.fromkeys([*with_role(dataset, "headline"), *found]))


def array_results(dataset: xr.Dataset) -> list[str]:
    """Profiles, maps, families, fields, and other results along a coordinate with units."""
    roles = [n for role in ("profile", "map", "family", "field") for n in with_role(dataset, role)]
    others = [
        name
        for name in map(str, dataset.data_vars)
        if not name.endswith(_COMPANIONS)
        and "compares" not in dataset[name].attrs
        and any(c in dataset.coords and "_low_" in c for c in coordinates(dataset, name))
    ]
    return list(dict.fromkeys([*roles, *sorted(others)]))


def varying(dataset: xr.Dataset) -> list[str]:
    """The study's dimensions, then the parameters that change along them."""
    dims = study_dims(dataset)
    keys = (str(key) for key, c in dataset.coords.items() if c.dims and set(c.dims) <= set(dims))
    return dims + sorted(k for k in keys if k not in (*dims, "failure") and k[-7:] != "_source")


def coordinates(dataset: xr.Dataset, name: str) -> list[str]:
    """Where each entry of a variable lies, and its area or volume."""
    dims = own_dims(dataset, name)
    found = [
        key
        for key in sorted(map(str, dataset[name].coords))
        if own_dims(dataset, key) and _measures(dataset, key, name) is not False
    ]
    return sorted(
        found,
        key=lambda key: (
            _measures(dataset, key, name) is True,
            dims.index(own_dims(dataset, key)[0]),
            key not in dims,
            "_low_" in key or "_high_" in key,
            "_high_" in key,
        ),
    )


def _measures(dataset: xr.Dataset, key: str, name: str) -> bool | None:
    """Whether an area or a volume is that of the variable's entries; None for other coordinates.

    A map shares a dimension with a profile, whose bins are larger than its cells.
    """
    attrs = dataset[key].attrs
    if attrs.get("units") not in ("m2", "m3"):
        return None
    if "measures" in attrs:
        return attrs["measures"] == name
    return own_dims(dataset, key) == own_dims(dataset, name)[-1:]
