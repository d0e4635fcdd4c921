"""Saving a table for a test, and asserting how it is refused."""

from pathlib import Path

import pytest

from sweeps.refusal import BadInput


def saved(content):
    path = Path("table.txt")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_refused(read, path, row, cause):
    with pytest.raises(BadInput) as refusal:
        read(path)
    assert str(refusal.value).startswith(f"{path}, row {row}: " if row else f"{path}: ")
    assert cause in str(refusal.value)
