"""The whole dataset as one NetCDF-4 file."""

from collections.abc import Hashable
from importlib.util import find_spec
from pathlib import Path

import xarray as xr

from sweeps.refusal import BadInput

_MAX_UNCOMPRESSED_VALUES = 1000


def require() -> None:
    """Raise BadInput unless the optional libraries that write NetCDF are installed."""
    if not (find_spec("h5netcdf") and find_spec("h5py")):
        raise BadInput("--format netcdf: it needs the extra; pip install 'heliosweep[netcdf]'")


def write(dataset: xr.Dataset, path: Path) -> None:
    """Write all variables and attributes. Large arrays of floats are compressed, without loss."""
    dataset = dataset.drop_encoding()  # The store's chunks and codecs are zarr's.
    encoding: dict[Hashable, dict[str, object]] = {}
    for name, variable in dataset.variables.items():
        if variable.dtype.kind in "OT":
            # Strings of any length, which h5py takes only as objects. Their type must be stated,
            # since xarray 2025.7 loses track of it under pandas 3.
            dataset[name] = variable.compute().astype(object)
            encoding[name] = {"dtype": str}
        elif variable.dtype.kind == "f" and variable.size > _MAX_UNCOMPRESSED_VALUES:
            encoding[name] = {"zlib": True, "complevel": 1}
    dataset.to_netcdf(path, engine="h5netcdf", encoding=encoding)
