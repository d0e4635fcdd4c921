"""A kernel's cache is keyed by the sources that it imports: by all of them, and by no others."""

import ast
import shutil
from pathlib import Path

import pytest

from physics.kernels import cache
from tests.support.paths import ROOT
from tests.support.python import run_python

PHYSICS = ROOT / "physics"
MODULES = sorted(PHYSICS.rglob("*.py"))

KERNEL = """
from physics.kernels.jit import kernel
from physics.callee import answer
@kernel
def ask(x):
    return answer(x)
"""
CALLEE = "from physics.kernels.jit import scalar\n@scalar\ndef answer(x):\n    return x + {}\n"


def parsed(source):
    return ast.parse(source.read_text(encoding="utf-8"))


def imported_by_ast(source):
    """The files of `physics` that a file imports, anywhere in it, as Python's parser sees them."""
    names = set()
    for node in ast.walk(parsed(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"the cache cannot follow the relative import in {source}"
            names.add(node.module)
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    paths = {ROOT / f"{name.replace('.', '/')}.py" for name in names}
    return {path for path in paths if path.is_file()}


def test_the_pattern_finds_every_import_that_the_parser_finds():
    imports = {source: imported_by_ast(source) for source in MODULES}
    assert PHYSICS / "optics/rays.py" in imports[PHYSICS / "trough/tracer.py"]
    for source, expected in imports.items():
        assert cache.imported_by(source) >= expected, source


@pytest.mark.parametrize(
    "statement",
    [
        "import physics.optics.rays",
        "import physics.optics.rays as laws",
        "from physics.optics import rays",
        "from physics.optics import (\n    rays as laws,\n)",
        "def late():\n    from physics.optics.rays import reflect",
    ],
)
def test_the_pattern_reads_each_form_of_import(statement, tmp_path):
    source = tmp_path / "module.py"
    source.write_text(statement)
    assert cache.imported_by(source) == imported_by_ast(source) == {PHYSICS / "optics/rays.py"}


def test_no_init_file_holds_code_that_the_cache_would_miss():
    for source in PHYSICS.rglob("__init__.py"):
        module = parsed(source)
        assert len(module.body) == 1 and ast.get_docstring(module), source


def test_the_scene_tracer_depends_on_fresnel_and_not_on_the_nanofluid():
    sources = cache.sources_behind(PHYSICS / "scene/tracer.py")
    assert PHYSICS / "optics/fresnel.py" in sources
    assert not [source for source in sources if source.is_relative_to(PHYSICS / "nanofluid")]


def test_no_kernel_depends_on_how_it_is_cached():
    names = {source.name for source in cache.sources_behind(PHYSICS / "trough/tracer.py")}
    assert "jit.py" in names and not names & {"compiling.py", "cache.py", "host.py", "notices.py"}


@pytest.fixture
def ask(tmp_path):
    """Calls a kernel in a new process, from a copy of `physics` in which a test can edit files."""
    shutil.copytree(PHYSICS, "physics")
    Path("physics/caller.py").write_text(KERNEL)
    Path("physics/callee.py").write_text(CALLEE.format(1))
    code = "from physics.caller import ask; print(ask(10))"
    return lambda: int(run_python(code, NUMBA_CACHE_DIR=str(tmp_path / "cache")))


def compiled_kernels():
    """Each file of machine code in the cache, with the time at which it was written."""
    return {path: path.stat().st_mtime_ns for path in Path("cache").rglob("*.nbc")}


def test_an_edit_to_a_law_in_another_file_is_not_missed(ask):
    assert ask() == 11
    Path("physics/callee.py").write_text(CALLEE.format(2))
    assert ask() == 12
    assert len(list(Path("cache").rglob("*.nbi"))) == 2


def test_an_edit_to_an_unrelated_file_does_not_recompile(ask):
    assert ask() == 11
    before = compiled_kernels()
    with Path("physics/optics/fresnel.py").open("a") as unrelated:
        unrelated.write("EDITED = True\n")
    assert ask() == 11
    assert len(before) == 1 and compiled_kernels() == before
