"""The designs that a search has traced, kept beside its store so that a later run need not.

A search is determined by its readings. So one that is run again asks for the same designs, finds
them here, and goes on where it was stopped. The journal is only a saving: it can be deleted, and
any part of it that is damaged is traced again.
"""

import hashlib
import json
import uuid
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pipeline.stopping import uninterrupted
from pipeline.storage import manifest
from pipeline.storage.places import Place, hidden, writing
from sweeps.study.study import Study


class Journal:
    """The files in .NAME.zarr.search, each with some entries. Another study's are deleted."""

    def __init__(self, store: Place, study: Study):
        self._place = hidden(store, "search")
        described = manifest.of(study)
        whole = json.dumps([described[part] for part in ("identity", "dimensions", "data")])
        self._prefix = hashlib.sha256(whole.encode()).hexdigest()[:16]

    def read(self) -> dict[str, Any]:
        """All entries that are whole."""
        entries: dict[str, Any] = {}
        with writing(self._place):
            names = self._place.names()
            own = [name for name in names if name.startswith(self._prefix)]
            self._place.remove(name for name in names if name.endswith(".z") and name not in own)
            for data in self._place.read(own).values():
                with suppress(zlib.error):
                    entries |= json.loads(zlib.decompress(data))
        return entries

    def add(self, entries: Mapping[str, Any]) -> None:
        data = zlib.compress(json.dumps(entries).encode())
        with uninterrupted(), writing(self._place):
            self._place.write({f"{self._prefix}-{uuid.uuid4().hex}.z": data})
