"""A system that costs next to nothing. `python -m tests.support.toy WORDS` runs it."""

from pathlib import Path

from sweeps import systems

HERE = Path(__file__).parent
WORDS = ["--config-dir", str(HERE / "conf"), "system=toy"]


def register():
    systems.__path__.append(str(HERE / "systems"))
