"""Reading a dataset by its own attributes, so that summary and figures need nothing else."""

import numpy as np
import xarray as xr


def study_dims(dataset: xr.Dataset) -> list[str]:
    """The dimensions of the study's grid, in their order."""
    return dataset.attrs["study_dims"].split()


def with_role(dataset: xr.Dataset, role: str) -> list[str]:
    """The variables with this `Quantity.role`, in their declared order."""
    return dataset.attrs[f"{role}_variables"].split()


def comparisons(dataset: xr.Dataset, name: str) -> list[str]:
    """The variables that are other estimates of this one."""
    return sorted(str(k) for k, v in dataset.data_vars.items() if v.attrs.get("compares") == name)


def own_dims(dataset: xr.Dataset, name: str) -> list[str]:
    """A variable's dimensions beyond the study's."""
    return [str(dim) for dim in dataset[name].dims if dim not in study_dims(dataset)]


def flattened(dataset: xr.Dataset, most: int = 8) -> xr.Dataset:
    """The dataset with a headline NAME.LABEL for each of the largest entries of a labelled one."""
    names, parts = with_role(dataset, "headline"), {}
    labelled = [name for name in names if own_dims(dataset, name)]
    flat = []
    for name in names:
        if name not in labelled:
            flat.append(name)
            continue
        dims, values = own_dims(dataset, name), abs(dataset[name].fillna(0))
        sizes = values.max(study_dims(dataset)).values if study_dims(dataset) else values.values
        ranked = np.argsort(-sizes, axis=None, kind="stable")[: max(most // len(labelled), 2)]
        for number in ranked[: max(np.count_nonzero(sizes), 1)]:
            at = dict(zip(dims, np.unravel_index(number, sizes.shape), strict=True))
            labels = [str(dataset[dim].values[i]) for dim, i in at.items()]
            flat.append(".".join([name, *labels]))
            for suffix in (s for s in ("", "_stderr", "_reference") if name + s in dataset):
                part = dataset[name + suffix].variable.isel(at).copy(deep=False)
                part.attrs["long_name"] += f": {' to '.join(labels)}"
                parts[flat[-1] + suffix] = part
    return dataset.assign(parts).assign_attrs(headline_variables=" ".join(flat))
