"""The HTML page as text. `test_page_in_browser.py` opens it."""

import base64
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pipeline.commands.export import main as export
from pipeline.commands.report import main
from pipeline.figures import catalogue
from pipeline.figures.labels import entry_labels
from pipeline.report import answer, page, points, wording
from pipeline.report.point_tables import PointTables
from pipeline.report.wording import with_error
from pipeline.storage import places
from tests.support import datasets
from tests.support.datasets import made_up_results
from tests.support.paths import ROOT

run_toy = datasets.run_toy


def worded(point, name):
    return with_error(point[name].item(), point[f"{name}_stderr"].item())


def data_of(html, name="table"):
    return json.loads(re.search(rf'id="{name}-data"[^>]*>(.*?)</script>'.encode(), html, re.S)[1])


def test_ten_thousand_points_stay_under_fifteen_megabytes_whatever_the_figures():
    drawn = [catalogue.RenderedFigure(f"figure{i}", "main", bytes(290_000)) for i in range(40)]
    dataset = made_up_results(x=np.arange(100.0), y=np.arange(100.0))
    dataset.attrs["config"] = f"description: {'long ' * 300_000}"  # Both commands hold it.
    html = page.render(dataset, drawn, "a.zarr")
    assert len(html) < 15e6 and b"figure39" in html
    assert [len(dimension["labels"]) for dimension in data_of(html)["dimensions"]] == [100, 100]

    charts = data_of(html, "chart")
    kept = charts["charts"][0]["points"]
    last = max(map(int, kept))
    assert 1000 < len(kept) < 10_000
    flux = np.frombuffer(base64.b64decode(charts["arrays"][kept[str(last)]["values"]]), "<f4")
    np.testing.assert_allclose(flux, dataset.flux[divmod(last, 100)], rtol=1e-6)


def test_a_larger_study_offers_fewer_points_and_still_names_the_worst(monkeypatch):
    monkeypatch.setattr(points, "MAX_BYTES", 20_000)
    dataset = made_up_results(x=np.arange(300.0), y=[0.0, 1.0])
    dataset.complete[:7], dataset.failure[3, 1] = False, "<out> of memory"
    html = page.render(dataset, [], "a.zarr")
    data = data_of(html)
    assert b"of the 600 points" in html and b"x 299, y 1" in html
    assert re.search(rb"x 3, y 1</td><td[^>]*>&lt;out&gt; of memory", html)
    assert len(json.dumps(data["columns"], ensure_ascii=False)) < 24_000
    labels = data["dimensions"][0]["labels"]
    assert labels[data["start"][0]] == "7"
    second = dataset.sel(x=float(labels[1]), y=0)
    assert data["columns"][0][2] == worded(second, "power")


def test_the_answer_comes_from_the_final_points_alone():
    dataset = made_up_results(x=[1.0, 2.0, 3.0, 4.0])
    dataset.power[:], dataset.power_stderr[:] = [5, 9, 7, 1], 0.25
    dataset["out_of_date"] = dataset.x == 2
    dataset.failure[3] = "it broke"
    highest, lowest = answer.cards(dataset)[0].lines
    assert highest == ("highest", "7.00 ± 0.25", "at x 3")
    assert lowest == ("lowest", "5.00 ± 0.25", "at x 1")

    dataset.power_stderr[:] = 1
    (only,) = answer.cards(dataset)[0].lines
    assert only.where == "at x 1; no other point can be told from it"


def test_percentiles_from_a_part_of_the_samples_carry_a_warning():
    dataset = made_up_results(sample=np.arange(101))
    dataset = dataset.assign_coords(tilt_mrad=("sample", np.linspace(0, 1, 101)))
    dataset.attrs["sampled_keys"], dataset.power[:] = "tilt_mrad", np.arange(101)
    percentiles, parts = answer.over_samples(dataset)
    assert percentiles.rows[0] == ["Power (W)", "5", "50", "95"]
    assert parts.rows[0][:2] == ["Tilt", "100"]
    assert b"may change" not in page.render(dataset, [], "a.zarr")
    dataset.complete[50:] = False
    warning = b"only 50 of the 101 points are final, so these percentiles and shares may change"
    assert warning in page.render(dataset, [], "a.zarr")


def test_a_system_without_checks_gets_a_page_that_is_not_green():
    dataset = made_up_results(x=[1.0, 2.0]).isel(check=slice(0))
    assert b'class="">Checks: 0 passed, 0 failed.' in page.render(dataset, [], "a.zarr")


def test_a_headline_may_have_labels_with_spaces_or_be_a_cascade():
    dataset = made_up_results(x=[1.0, 2.0]).assign_coords(fate=[f"wall {i}" for i in range(8)])
    dataset.attrs["headline_variables"], dataset.lost[:] = "lost", [1, 1, 1, 3, 1, 1, 1, 1]
    assert b"<h3>Lost: wall 3</h3>" in page.render(dataset, [], "a.zarr")
    dataset.lost.attrs = dataset.lost.attrs | {"cascade": "yes"}
    assert re.search(rb"Wall 3</td><td[^>]*>30.00 ", page.render(dataset, [], "a.zarr"))


def test_numbers_at_the_edges_are_not_misworded():
    assert with_error(2.5, np.inf) == "2.5 ± inf"
    assert [wording.margin(value) for value in (0.999, 1.0, 1.001)] == ["1.00", "1.00", "1.01"]
    dataset = made_up_results(x=[1.0, 2.0])
    dataset.lost[1], dataset.complete[1] = np.nan, False
    columns = data_of(page.render(dataset, [], "a.zarr"))["columns"]
    assert not any("nan" in column for column in columns)


def test_the_rigs_caption_hides_a_password_as_the_tables_do():
    dataset = made_up_results(
        file=["https://me:secret@example.org/a.csv", "b"], shaded=[True, False]
    )
    words = wording.labels_at(dataset, (0, 1))
    assert words == "file: https://***@example.org/a.csv, shaded: false"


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


@pytest.mark.parametrize(
    ("dim", "label"), [("medium", "hot_oil"), ("surface", "hot_oil"), ("end", "hot oil")]
)
def test_the_page_and_the_figures_keep_a_users_names_and_reword_ours(dim, label):
    dataset = made_up_results(x=[1.0]).isel(fate=[0]).rename(fate=dim)
    dataset = dataset.assign_coords({dim: ["hot_oil"]})
    assert entry_labels(dataset[dim]) == [label]
    assert f"Lost (W): {label}" in [row[0] for row in PointTables.of(dataset).results.rows]


def test_a_scripts_data_cannot_end_its_element_or_hold_nan():
    assert points.as_json({"a": ["</ü", 1]}) == r'{"a":["\u003c/ü",1]}'
    assert points.json_bytes("ü") == 4
    with pytest.raises(ValueError):
        points.as_json([np.nan])
