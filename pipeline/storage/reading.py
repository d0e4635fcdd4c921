"""A store as a dataset."""

import json
from typing import Any

import xarray as xr

from pipeline.storage.existing import ExistingStore
from pipeline.storage.places import Place

_LOAD_BYTES = 1 << 30


def lazily(place: Place) -> xr.Dataset:
    """The store at this place, with no array read yet."""
    options: Any = {"chunks": None, "consolidated": True, "zarr_format": 2}
    return xr.open_dataset(place.address, engine="zarr", **options)


def loaded(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset in memory, unless it is huge."""
    return dataset.load() if dataset.nbytes < _LOAD_BYTES else dataset


def identity(place: Place) -> str:
    """Text that differs once another study has taken the store's place."""
    existing = ExistingStore.at(place)
    return json.dumps(existing.state["identity"] if existing else None, sort_keys=True)
