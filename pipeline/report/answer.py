"""What the page opens with: what was studied, what came out, and how that was checked."""

from itertools import islice
from typing import NamedTuple

import numpy as np
import xarray as xr

from pipeline.report import wording
from pipeline.report.overview import OverviewTable
from pipeline.results import coverage, findings, optimum
from pipeline.results.roles import study_dims, with_flat_headlines, with_role
from pipeline.results.spreads import PERCENTILES, Spreads
from pipeline.results.standing import Standing, is_final
from pipeline.results.words import capitalised, label_of, units_of, with_units, words_for
from sweeps.statistics import FAILED, PASSED
from sweeps.study.dimensions import Samples

_MAX_CARDS_OF_ONE_POINT = 6
_MAX_CARDS_OF_A_SWEEP = 3
_MAX_DESIGNS = 12
_MAX_REASONS = 5
_MAX_NAMES = 4

_DISTINCT_ERRORS = 3.0
"""The errors by which a result's extremes must differ for their places to be worth naming."""

_MEANING_OF_A_PART = (
    "A key's part is what the fit can no longer explain without it. "
    "What two keys do together counts for both, so the parts need not add up to 100."
)


class CardLine(NamedTuple):
    """One value on a `HeadlineCard`."""

    rank: str
    """Such as "highest"; empty if the card has only this value."""
    value: str
    where: str


class HeadlineCard(NamedTuple):
    """A headline in large type: its one value, or its extremes over the study."""

    meaning: str
    units: str
    lines: list[CardLine]


class PageVerdict(NamedTuple):
    """How far the study's numbers can be trusted."""

    tone: str
    """The CSS class: "good", "bad", or nothing if no check applied."""
    text: str
    coverage: str


def studied(dataset: xr.Dataset) -> str:
    """A sentence that names the system, the dimensions that vary, and the photons."""
    system = dataset.attrs["system"].replace("_", " ")
    varied = [_span(dataset[dim]) for dim in study_dims(dataset) if dataset.sizes[dim] > 1]
    size = "one point" if dataset.complete.size == 1 else f"{dataset.complete.size:,} points"
    photons = dataset.photons.values[dataset.complete.values]
    if ends := sorted({int(photons.min()), int(photons.max())} - {0}):
        size += f" of {' to '.join(f'{end:,}' for end in ends)} photons"
    over = f", over {wording.listed(varied)}" if varied else ""
    return f"A study of the {system} system{over}: {size}."


def _span(dimension: xr.DataArray) -> str:
    """Such as "rim angle (30 to 120°)"."""
    words = words_for(dimension.name)
    if dimension.name == Samples.name:
        return f"{dimension.size:,} random samples"
    if dimension.dtype.kind in "iuf":
        low, high = (wording.text(end.item()) for end in (dimension.min(), dimension.max()))
        return f"{words} ({low} to {with_units(high, units_of(dimension))})"
    if dimension.size > _MAX_NAMES:
        return f"{words} ({dimension.size:,} of them)"
    return f"{words} ({', '.join(wording.labels(dimension))})"


def cards(dataset: xr.Dataset) -> list[HeadlineCard]:
    """The first headlines. They come from the final points, unless there are none.

    A tolerance study has no cards, since its extremes are chance: see `over_samples`.
    """
    if dataset.attrs["sampled_keys"]:
        return []
    flat = with_flat_headlines(dataset)
    names = with_role(flat, "headline")
    if block := optimum.asked_for(dataset):
        aim = block.get("maximise") or block["minimise"]
        names.sort(key=lambda name: name != aim)
    counted = is_final(dataset) if is_final(dataset).any() else dataset.complete.values
    with_values = (card for name in names if (card := _card(flat, name, counted)))
    return list(
        islice(with_values, _MAX_CARDS_OF_A_SWEEP if counted.size > 1 else _MAX_CARDS_OF_ONE_POINT)
    )


def _card(dataset: xr.Dataset, name: str, counted: np.ndarray) -> HeadlineCard | None:
    values = np.where(counted, dataset[name].values, np.nan).ravel()
    errors = np.broadcast_to(findings.stderr(dataset, name), counted.shape).ravel()
    if np.isnan(values).all():
        return None

    def line(rank: str, point: int) -> CardLine:
        where = wording.labels_at(dataset, np.unravel_index(point, counted.shape))
        value = wording.result(values[point], errors[point])
        return CardLine(rank, value, f"at {where}" if where else "")

    highest, lowest = int(np.nanargmax(values)), int(np.nanargmin(values))
    noise = _DISTINCT_ERRORS * np.nan_to_num(np.hypot(errors[highest], errors[lowest]))
    if np.isfinite(values).sum() == 1:
        lines = [line("", highest)]
    elif values[highest] - values[lowest] <= noise:
        first = line("", int(np.isfinite(values).argmax()))
        lines = [first._replace(where=f"{first.where}; no other point can be told from it")]
    else:
        lines = [line("highest", highest), line("lowest", lowest)]
    return HeadlineCard(dataset[name].attrs["long_name"], units_of(dataset[name]), lines)


def best_designs(dataset: xr.Dataset) -> OverviewTable:
    """The optimiser's design at each of the first points, with a row for each key."""
    if not (block := optimum.asked_for(dataset)):
        return OverviewTable([], [])
    dims = study_dims(dataset)
    rows = []
    for index in islice(np.ndindex(dataset.complete.shape), _MAX_DESIGNS):
        point = dataset.isel(dict(zip(dims, index, strict=True)))
        where = wording.labels_at(dataset, index)
        best_keys = optimum.best_keys(point, block)
        if not best_keys:
            reason = "no design is feasible" if point.complete else "the search has not ended"
            rows.append([where, wording.NOTHING, "", "", reason])
        cautions = optimum.cautions(point, block) if best_keys else []
        for key in best_keys:
            label = label_of(dataset[f"optimum_{key.name}"].rename(key.name))
            remarks = "; ".join(filter(None, [key.bound, *cautions]))
            rows.append([where, label, key.best, f"{key.low} to {key.high}", remarks])
            cautions = []

    aim = "highest" if "maximise" in block else "lowest"
    title = (
        f"The best design, for the {aim} {words_for(block.get('maximise') or block['minimise'])}"
    )
    if block["subject_to"]:
        title += f", subject to {' and '.join(block['subject_to'])}"
    remark = f"A range holds the other keys at their best. {optimum.effort(dataset, block)}"
    if dataset.complete.size > _MAX_DESIGNS:
        remark += f" Shown: {_MAX_DESIGNS} of {dataset.complete.size:,} points."
    headings = ["At", "Key", "Best", "Cannot be told from the best", "Remark"]
    return OverviewTable(headings, rows, title=title, remark=remark).without_empty_columns()


def over_samples(dataset: xr.Dataset) -> list[OverviewTable]:
    """For a tolerance study: the headlines' percentiles, and each key's part in the variance."""
    if not dataset.attrs["sampled_keys"]:
        return []
    spreads = Spreads.of(dataset)
    percentiles, parts = [], []
    for spread in spreads.settings:
        where = wording.labels_at(dataset, spread.at, spreads.other_dims)
        for headline, values in zip(spreads.headlines, spread.percentiles, strict=True):
            texts = map(wording.five_digits, values)
            percentiles.append([where, wording.heading(headline), *texts])
        if (ranking := spread.ranking) is None:
            parts.append([where, wording.NOTHING, "", "too few samples, or too little change"])
            continue
        for key in np.argsort(-ranking.shares, kind="stable"):
            remark = ""
            if key == ranking.leaders[0]:
                remark = f"matters most, by a fit that explains {100 * ranking.explained:.0f} %"
            elif key in ranking.leaders:
                remark = "these samples cannot tell it from the first"
            label = capitalised(words_for(spreads.keys[key]))
            parts.append([where, label, f"{100 * ranking.shares[key]:.0f}", remark])

    shown = ""
    if spreads.setting_count > len(spreads.settings):
        shown = f"Shown: {len(spreads.settings)} of {spreads.setting_count:,} settings."
    headings = ["At", "Result", *(f"{percent}th percentile" for percent in PERCENTILES)]
    part_headings = ["At", "Key", "Part of the variance (%)", "Remark"]
    title = f"What makes the {words_for(spreads.headlines[0].name)} vary"
    tables = [
        OverviewTable(headings, percentiles, title="Over the samples", remark=shown),
        OverviewTable(part_headings, parts, title=title, remark=_MEANING_OF_A_PART),
    ]
    return [table.without_empty_columns() for table in tables]


def verdict(dataset: xr.Dataset) -> PageVerdict:
    """It is green only if every point is final, and some check has passed and none has failed."""
    standing, status = Standing.of(dataset), dataset.check_status.values
    passed, failed = (int((status == one).sum()) for one in (PASSED, FAILED))
    sentences = [f"Checks: {passed:,} passed, {failed:,} failed."]
    if not standing.is_finished:
        sentences = ["This study is not finished.", *standing.sentences(), *sentences]
    tone = "bad" if not standing.all_passed else "good" if passed else ""

    headline, checked, total, reasons = coverage.headline_coverage(dataset)
    points = "the one point" if checked == total == 1 else f"{checked:,} of {total:,} points"
    words = [f"The {words_for(headline)} was compared with an independent calculation at {points}."]
    words += [f"At {count:,} it was not, because {why}." for why, count in reasons[:_MAX_REASONS]]
    return PageVerdict(tone, " ".join(sentences), " ".join(words))
