import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from pipeline import figures
from pipeline.commands.export import main as export
from pipeline.commands.report import main
from pipeline.config.reading import read_request
from pipeline.figures import charts
from pipeline.figures.fields import field
from pipeline.report import page, points, repeat, wording
from pipeline.report.summary import with_error
from pipeline.storage import places
from tests.pipeline.figures.test_geometry import study as surfaces
from tests.support import toy
from tests.support.paths import ROOT

NAMES = ["007", "</script><img src=x onerror=alert(1)>", "it's $(true) `ü`\"", "{{ 7 * 7 }}"]


def synthetic(**axes):
    """Every number differs from every other. The last point fails its second check."""
    dims, shape = tuple(axes), tuple(map(len, axes.values()))
    rng, plain = np.random.default_rng(0), {"units": "1", "long_name": "Something"}
    results = {"power": {}, "share": {}, "peak": {}, "lost": {"fate": 8}, "flux": {"angle_deg": 36}}
    variables = {
        name + suffix: ((*dims, *own), size * rng.uniform(1, 2, (*shape, *own.values())), plain)
        for name, own in results.items()
        for suffix, size in {"": 1000, "_stderr": 0.01}.items()
    }
    value, by_check = rng.uniform(0, 1, (9, *shape)), ("check", *dims)
    value.reshape(9, -1)[1, -1] = 3.5
    dataset = xr.Dataset(
        variables
        | {
            "check_status": (by_check, (value < 1).astype("i1")),
            "check_value": (by_check, 10 + 2 * value),
            "check_expected": (by_check, np.full(value.shape, 10.0)),
            "check_tolerance": (by_check, np.full(value.shape, 2.0)),
            "photons": (dims, np.full(shape, 1024)),
            "complete": (dims, np.ones(shape, bool)),
        },
        {dim: (dim, labels, plain) for dim, labels in axes.items()}
        | {"check": list("abcdefghi"), "check_meaning": ("check", list("ABCDEFGHI"))}
        | {"fate": list("stuvwxyz"), "angle_deg": ("angle_deg", np.arange(36.0), plain)}
        | {"failure": (dims, np.full(shape, "", object))},
        {"name": NAMES[1], "description": NAMES[3], "system": "made_up", "sampled_keys": ""}
        | {"study_dims": " ".join(dims), "heliosweep_version": "1", "config": "name: a"}
        | {"headline_variables": "power share peak", "profile_variables": "flux"},
    )
    dataset["flux"] = dataset.flux.assign_attrs(plot_against="angle_deg")
    return dataset


def worded(point, name):
    return with_error(point[name].item(), point[f"{name}_stderr"].item())


@pytest.fixture
def run_toy(run, monkeypatch):
    monkeypatch.setattr(toy.systems, "__path__", list(toy.systems.__path__))
    toy.register()
    return lambda words="": run(f"{shlex.join(toy.WORDS)} {words}")


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


def test_a_reader_picks_a_slice_and_finds_its_numbers(browser):
    dataset = synthetic(x=np.arange(50.0), case=NAMES, y=[0.5, 1.5])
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

    assert cells("h1") == [NAMES[1]] and cells("[data-dim='1'] option") == NAMES
    tab.select_option("[data-dim='0']", label="49")
    tab.select_option("[data-dim='2']", label="1.5")
    tab.select_option("#along", label="case")
    line = dataset.sel(x=49, y=1.5)
    assert cells("#slice td:nth-child(1)") == NAMES
    assert cells("#slice td:nth-child(3)") == [worded(line.sel(case=n), "share") for n in NAMES]
    assert cells("#point-checks tr:nth-child(2) td")[1::5] == ["passed", "3.50"]
    tab.click("#slice tbody tr:last-child")
    assert cells("#point-checks tr:nth-child(2) td") == "b FAILED 3.50 17 10 2 3.50".split()  # noqa: SIM905
    assert worded(line.isel(case=3, fate=5), "lost") in cells("#point-results td")
    assert cells("#all-checks tr:nth-child(2) td")[2:6] == ["399", "1", "0", "3.50"]
    assert tab.locator("#point-charts svg").count() == 1 and not events


def data_of(html):
    return json.loads(re.search(rb'application/json">(.*?)</script>', html, re.S)[1])


def test_ten_thousand_points_stay_under_ten_megabytes_whatever_the_figures():
    drawn = [figures.Drawn(f"figure{i}", "main", bytes(290_000)) for i in range(40)]
    html = page.render(synthetic(x=np.arange(100.0), y=np.arange(100.0)), drawn, "a.zarr")
    assert len(html) < 10e6 and b"figure39" in html
    assert list(map(len, data_of(html)["labels"])) == [100, 100]


def test_a_larger_study_offers_fewer_points_and_still_names_the_worst(monkeypatch):
    monkeypatch.setattr(points, "MAX_BYTES", 20_000)
    dataset = synthetic(x=np.arange(300.0), y=[0.0, 1.0])
    dataset.complete[:7], dataset.failure[3, 1] = False, "<out> of memory"
    html = page.render(dataset, [], "a.zarr")
    data = data_of(html)
    assert b"of the 600 points" in html and b"x = 299, y = 1" in html
    assert re.search(rb"x = 3, y = 1</td><td[^>]*>&lt;out&gt; of memory", html)
    assert len(json.dumps(data["columns"], ensure_ascii=False)) < 24_000
    assert data["labels"][0][data["start"][0]] == "7"
    second = dataset.sel(x=float(data["labels"][0][1]), y=0)
    assert data["columns"][0][2] == worded(second, "power")


def test_margins_without_a_tolerance():
    dataset = synthetic(x=[0.0, 1, 2, 3])
    dataset.check_tolerance[0], dataset.check_value[0] = 0, [10, 11, np.nan, 10]
    dataset.check_status[0] = [1, 0, 0, -1]
    np.testing.assert_equal(wording.margins(dataset)[0], [0, np.inf, np.inf, np.nan])


def test_the_command_repeats_the_study_whatever_its_names(monkeypatch):
    cases = {name: {"length_m": i + 1} for i, name in enumerate([*NAMES, "1e3", "008", "END"])}
    study = {"cases": cases, "description": "END \\${b} $(touch oops)", "overwrite": True}
    Path("mine/sweep").mkdir(parents=True)
    Path("mine/sweep/a.yaml").write_text(json.dumps(study))
    words = ["+sweep=a", "budget=reduced", "photons=1e9", "seed=range(9)", "output=b.zarr"]
    first = read_request(words, "mine")
    dataset = xr.Dataset(attrs={"config": first.as_yaml(cluster=False)})
    stub = 'mktemp() { mkdir again; echo again; }; python() { echo "$@"; }\n'
    said = subprocess.check_output(["bash", "-ec", stub + repeat.command(dataset, "b")], text=True)
    assert said == "-m pipeline --config-dir again +sweep=repeat\n" and not Path("oops").exists()
    second = read_request(["+sweep=repeat"], "again")
    assert second.as_yaml().split("output:")[0] == first.as_yaml().split("output:")[0]
    assert second.output == "outputs/a.reduced.zarr" and not second.settings["overwrite"]

    monkeypatch.setattr(repeat, "_MAX_CHARACTERS", 10)
    assert f"./{NAMES[2]}" in shlex.split(repeat.command(dataset, NAMES[2]))
    secret = xr.Dataset(attrs={"config": "description: from https://me:secret@host/a"})
    assert "secret" not in repeat.study_file(secret)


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
    store, dataset = places.at(f"memory://{tmp_path.name}/a.zarr"), synthetic()
    for _ in range(2):
        assert page.write(dataset, [], store).head(15) == b"<!doctype html>"
    places.page_of(store).put(b"mine")
    with pytest.raises(ValueError, match="not a heliosweep report"):
        page.write(dataset, [], store)


def test_a_measurement_reaches_the_figures_the_page_the_dataset_and_the_export(run, monkeypatch):
    monkeypatch.setattr(figures, "_figures", lambda dataset: [])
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


def test_zero_keeps_its_colour_in_split_panels():
    figure = charts.profiles(synthetic(x=[-2.0, -1, 0, 1]), "flux", "x", None, "")
    below, above = (axes.get_legend() for axes in figure.axes)
    assert below.texts[0].get_text() == above.texts[0].get_text() == "0"
    colours = [
        [tuple(line.get_color()) for line in side.get_lines()[:2]] for side in (below, above)
    ]
    assert colours[0] == colours[1]


def test_a_surface_of_one_temperature_gets_no_panel():
    data = surfaces()
    data["temperature"] = data.temperature.copy(data=0 * data.temperature.values + 300)
    assert field(data, "temperature", []) is None


@pytest.mark.parametrize("command", ["report", "export"])
def test_help(command):
    words = [sys.executable, "-m", f"pipeline.{command}", "--help"]
    root = ROOT
    assert "STORE" in subprocess.check_output(words, cwd=root, text=True)
