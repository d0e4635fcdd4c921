"""The whole dataset as one NetCDF-4 file."""

from importlib.util import find_spec
from pathlib import Path

import xarray as xr

from sweeps.refusal import BadInput


def require() -> None:
    """Refuse, unless the extra is installed."""
    if not (find_spec("h5netcdf") and find_spec("h5py")):
        raise BadInput("--format netcdf: it needs the extra; pip install 'heliosweep[netcdf]'")


def write(dataset: xr.Dataset, path: Path) -> None:
    plain = dataset.drop_encoding()
    for name, variable in plain.variables.items():
        if variable.dtype.kind == "T":  # NumPy's strings of any length, which h5py does not take
            plain[name] = variable.astype(object)
    packed = {
        name: {"zlib": True, "complevel": 1}
        for name, variable in plain.variables.items()
        if variable.dtype.kind == "f" and variable.size > 1000
    }
    plain.to_netcdf(path, engine="h5netcdf", encoding=packed)
