"""The HTML page, in a browser and as text."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pipeline.commands.export import main as export
from pipeline.commands.report import main
from pipeline.figures import catalogue
from pipeline.report import page, points, repeat
from pipeline.report.wording import with_error
from pipeline.storage import places
from tests.support import datasets
from tests.support.datasets import (
    AWKWARD_NAMES,
    made_up_results,
)
from tests.support.paths import ROOT

run_toy = datasets.run_toy


def worded(point, name):
    return with_error(point[name].item(), point[f"{name}_stderr"].item())


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        is_expected = os.environ.get("CI") == "true" and sys.platform == "linux"
        (pytest.fail if is_expected else pytest.skip)("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


def test_a_reader_picks_a_slice_and_finds_its_numbers(browser):
    dataset = made_up_results(x=np.arange(50.0), case=AWKWARD_NAMES, y=[0.5, 1.5])
    Path("a.html").write_bytes(page.render(dataset, [], "a.zarr"))
    url, events, shown = Path("a.html").absolute().as_uri(), [], []
    for script in (False, True):
        tab = browser.new_context(java_script_enabled=script).new_page()
        for kind in ("console", "pageerror", "dialog"):
            tab.on(kind, lambda event: events.append(event))
        tab.on("request", lambda request: request.url == url or events.append(request))
        tab.goto(url)
        shown.append(tab.locator("#results table").all_inner_texts())
    assert shown[0] == shown[1] and worded(dataset.isel(x=3, case=0, y=0), "peak") in shown[0][0]

    def cells(selector):
        return tab.locator(selector).all_text_contents()

    assert cells("h1") == [AWKWARD_NAMES[1]] and cells("[data-dim='1'] option") == AWKWARD_NAMES
    tab.select_option("[data-dim='0']", label="49")
    tab.select_option("[data-dim='2']", label="1.5")
    tab.select_option("#along", label="case")
    line = dataset.sel(x=49, y=1.5)
    assert cells("#slice td:nth-child(1)") == AWKWARD_NAMES
    assert cells("#slice td:nth-child(3)") == [
        worded(line.sel(case=n), "share") for n in AWKWARD_NAMES
    ]
    assert cells("#point-checks tr:nth-child(2) td")[1::5] == ["passed", "3.50"]
    tab.click("#slice tbody tr:last-child")
    assert cells("#point-checks tr:nth-child(2) td") == "b FAILED 3.50 17 10 2 3.50".split()  # noqa: SIM905
    assert worded(line.isel(case=3, fate=5), "lost") in cells("#point-results td")
    assert cells("#all-checks tr:nth-child(2) td")[2:6] == ["399", "1", "0", "3.50"]
    tab.click("#repeat summary")
    assert tab.inner_text("#powershell") == repeat.powershell_command(dataset, "a.zarr")
    assert tab.locator("#point-charts svg").count() == 1 and not events


def data_of(html):
    return json.loads(re.search(rb'application/json">(.*?)</script>', html, re.S)[1])


def test_ten_thousand_points_stay_under_ten_megabytes_whatever_the_figures():
    drawn = [catalogue.RenderedFigure(f"figure{i}", "main", bytes(290_000)) for i in range(40)]
    html = page.render(made_up_results(x=np.arange(100.0), y=np.arange(100.0)), drawn, "a.zarr")
    assert len(html) < 10e6 and b"figure39" in html
    assert list(map(len, data_of(html)["labels"])) == [100, 100]


def test_a_larger_study_offers_fewer_points_and_still_names_the_worst(monkeypatch):
    monkeypatch.setattr(points, "MAX_BYTES", 20_000)
    dataset = made_up_results(x=np.arange(300.0), y=[0.0, 1.0])
    dataset.complete[:7], dataset.failure[3, 1] = False, "<out> of memory"
    html = page.render(dataset, [], "a.zarr")
    data = data_of(html)
    assert b"of the 600 points" in html and b"x = 299, y = 1" in html
    assert re.search(rb"x = 3, y = 1</td><td[^>]*>&lt;out&gt; of memory", html)
    assert len(json.dumps(data["columns"], ensure_ascii=False)) < 24_000
    assert data["labels"][0][data["start"][0]] == "7"
    second = dataset.sel(x=float(data["labels"][0][1]), y=0)
    assert data["columns"][0][2] == worded(second, "power")


def test_the_page_follows_its_store_and_spares_a_users_file(run_toy, capsys):
    ours = Path("outputs/toy.html")
    run_toy("report=true")
    first = ours.read_bytes()
    ours.unlink()
    assert main(["outputs/toy.zarr"]) == 0 and ours.read_bytes() == first
    run_toy("system.x=3")
    assert Path("outputs/toy.1.html").read_bytes() == first and not ours.exists()

    ours.write_text("mine")
    run_toy("report=true")
    assert "is not a heliosweep report" in capsys.readouterr().err
    assert main(["outputs/toy.zarr"]) == 2 and ours.read_text() == "mine"


def test_a_page_at_a_url(tmp_path):
    store, dataset = places.at(f"memory://{tmp_path.name}/a.zarr"), made_up_results()
    for _ in range(2):
        assert page.write(dataset, [], store).head(15) == b"<!doctype html>"
    places.page_of(store).put(b"mine")
    with pytest.raises(ValueError, match="not a heliosweep report"):
        page.write(dataset, [], store)


def test_a_measurement_reaches_the_figures_the_page_the_dataset_and_the_export(run, monkeypatch):
    monkeypatch.setattr(catalogue, "_result_figures", lambda dataset: [])
    rows = (f"{a},{2e4 * np.exp(-((a / 70) ** 2))}" for a in range(-90, 91, 10))
    Path("m.csv").write_text("\n".join(["angle_deg,flux_w_m2", *rows]))
    dataset = run("system.slope_error_mrad=4,9 point_samples=1 measured=m.csv report=true")
    assert Path("outputs/trough.figures/measured.png").exists()
    html = Path("outputs/trough.html").read_text(encoding="utf-8")
    assert "Best fit: slope_error_mrad" in html and 'alt="measured"' in html
    assert export(["outputs/trough.zarr"]) == 0
    table = Path("outputs/trough.export/scalars.csv").read_text(encoding="utf-8")
    assert all(
        f"measured_residual,,{x!r}" in table for x in dataset.measured_residual.values.tolist()
    )


@pytest.mark.parametrize("command", ["report", "export"])
def test_help(command):
    words = [sys.executable, "-m", f"pipeline.{command}", "--help"]
    assert "STORE" in subprocess.check_output(words, cwd=ROOT, text=True)
