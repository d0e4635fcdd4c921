"""Where the clone is, and the outside results that tests compare with."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]


def outside_results(name):
    """A file of `reference/`. Each names its source."""
    return json.loads((Path(__file__).parent / "reference" / name).read_text(encoding="utf-8"))


SOLTRACE_CASES = outside_results("soltrace.json")["cases"]


ROUND_ROBIN = outside_results("round_robin.json")
