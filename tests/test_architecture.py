import ast
import re

import pytest

from pipeline.commands import reference
from sweeps import systems
from tests.support.paths import ROOT

STACK = {"hydra", "omegaconf", "dask", "distributed", "xarray", "zarr", "matplotlib"}


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")[0]


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [("physics", STACK | {"sweeps", "pipeline"}), ("sweeps", STACK | {"pipeline"})],
)
def test_imports_run_one_way(package, forbidden):
    found = set(imports(package))
    assert "numpy" in found
    assert not found & forbidden


def test_the_pipeline_names_no_system():
    for path in (ROOT / "pipeline").rglob("*.py"):
        text = path.read_text(encoding="utf-8").lower()
        assert not [name for name in systems.names() if re.search(rf"(?<![a-z]){name}", text)], path


def test_the_reference_page_is_current():
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == reference.page()
