"""The manual's first study and its added system, as they are written there."""

import shlex
import sys
from pathlib import Path

import pytest
import xarray as xr

from pipeline import cli
from pipeline.export.__main__ import main as export
from tests.pipeline.test_command import examples
from tests.pipeline.test_config import write


def run_commands(page, *more):
    for line in "".join(examples(page, "sh")).splitlines():
        _, _, module, *words = shlex.split(line)
        assert (cli.main([*words, *more]) if module == "pipeline" else export(words)) == 0


@pytest.mark.parametrize("report", ["false", pytest.param("true", marks=pytest.mark.slow)])
def test_the_first_study(report, capsys):
    page = "docs/first-study.md"
    write(examples(page, "yaml")[0], "sweep/focus.yaml")
    run_commands(page, f"report={report}")
    exec(examples(page, "python")[0], {})
    printed = capsys.readouterr()
    assert "is extended with the new points" in printed.err and "Best rim angle: 60" in printed.out
    assert Path("outputs/focus.export/scalars.csv").exists()
    assert Path("outputs/trough_aberration.reduced.html").exists() == (report == "true")


def test_the_added_system(monkeypatch):
    page = "docs/adding-a-system.md"
    Path("lamp.py").write_text(examples(page, "python")[0])
    write(examples(page, "yaml")[0], "system/lamp.yaml")
    monkeypatch.syspath_prepend(Path.cwd())
    run_commands(page)
    del sys.modules["lamp"]
    caught = xr.open_zarr("outputs/lamp.zarr").caught_power
    assert (
        caught.values == pytest.approx([80, 50, 20], abs=0.2) and Path("outputs/lamp.html").exists()
    )
