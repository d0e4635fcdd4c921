"""What a store's place has in common, in a folder and at a URL."""

from collections.abc import Mapping

METADATA = ".zmetadata"
"""A store's last key to be written, and the first that a reader asks for."""

THREADS = 16
"""How many wait for the disk or the server together."""

Contents = Mapping[str, bytes]
"""Bytes by their keys."""


def hidden_name(store_name: str, purpose: str) -> str:
    """The name of something that lies hidden beside a store, such as .NAME.zarr.lock."""
    return f".{store_name}.{purpose}"
