"""Reading a dataset by its own attributes, so that summary and figures need nothing else."""

import xarray as xr

ROLES = ("headline", "profile", "map", "family")


def study_dims(dataset: xr.Dataset) -> list[str]:
    """The dimensions of the study's grid, in their order."""
    return dataset.attrs["study_dims"].split()


def with_role(dataset: xr.Dataset, role: str) -> list[str]:
    """The variables with this `Quantity.role`, in their declared order."""
    return dataset.attrs[f"{role}_variables"].split()


def comparisons(dataset: xr.Dataset, name: str) -> list[str]:
    """The variables that are other estimates of this one."""
    return sorted(str(k) for k, v in dataset.data_vars.items() if v.attrs.get("compares") == name)
