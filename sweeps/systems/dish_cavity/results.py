"""The traces of the dish with its cavity, and its results from their tallies."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from physics.arrays import Counts
from physics.blocks import REPLICATES
from physics.dish import formulas
from physics.scene import shapes
from physics.scene.model import BACK
from physics.scene.shapes import Outline
from physics.scene.sites import Site
from physics.scene.tallies import ABSORBED, ESCAPED, FRESH, PASSED, REFLECTED, UNFINISHED
from physics.thermal.radiation import black
from sweeps.components import binning
from sweeps.components.collector.point_estimator import has_width
from sweeps.components.heat import rounds, temperatures
from sweeps.components.surfaces import cells, point_estimator
from sweeps.components.surfaces.power import SourceTally, watts
from sweeps.components.surfaces.power import trace as trace_sources
from sweeps.parameters import Values
from sweeps.statistics import Sampled
from sweeps.system import STATE, Effort, Retrace, Tally, Trace
from sweeps.systems.dish.model import pixel_area, ring_areas, ring_edges
from sweeps.systems.dish_cavity import model as names
from sweeps.systems.dish_cavity.model import CELLS, FIRST, RINGS, SECTORS, SIZES, WALL, CavityModel

FATES = (
    "useful",
    "radiated_out",
    "reflected_out",
    "spillage",
    "second_hits",
    "mirror",
    "shading",
    "unfinished",
)
FACETS = 2 * (2 * RINGS) * (2 * SECTORS)

_MOST_SAMPLES, _OPENING_SITES = 1 << 19, 8


def _sunlight(p: Values, blocks: range) -> Counts:
    rig = CavityModel(p)
    return trace_sources(rig.probed, [rig.sunlight], p["seed"], blocks)


def _glow(p: Values, blocks: range) -> Counts:
    rig = CavityModel(p)
    return trace_sources(rig.scene, [rig.glow], p["seed"], blocks)


def _sky(p: Values, blocks: range) -> Counts:
    rig = CavityModel(p)
    return trace_sources(rig.scene, rig.surroundings, p["seed"], blocks)


def _inward(p: Values, blocks: range) -> Counts:
    return trace_sources(*CavityModel(p).inward, p["seed"], blocks)


def _mirrors_glow(p: Values, blocks: range, last: temperatures.PreviousRound | None) -> Counts:
    return rounds.trace(CavityModel(p).scene, last, p["seed"], blocks)


def _points(p: Values, blocks: range) -> Counts:
    from physics.scene import estimator

    rig = CavityModel(p)
    return estimator.estimate(_only_mirrored(rig), rig.sunlight, _sites(rig), p["seed"], blocks)


def _only_mirrored(rig: CavityModel) -> Any:
    """Black wherever the sun cannot shine, which spares the estimator those faces."""
    mirror, cavity = rig.scene.present.values()
    dark = replace(mirror, back=cavity.front), replace(cavity, back=cavity.front)
    return replace(rig.scene, surfaces=dark)


def opening_groups(bins: int) -> np.ndarray:
    """The edges, by number, of the groups of rings that are checked."""
    return binning.sectors(bins, _OPENING_SITES)


def _sites(rig: CavityModel) -> list[Site]:
    """The opening's centre as often as it has rings, those, and the wall's rings."""
    edges, wall = ring_edges(rig.p)[opening_groups(rig.p["bins"])], rig.scene.present[1]
    centre = Site(rig.probe(shapes.dished(Outline(sides=(1, 1)))), BACK, is_point=True)
    rings = [Site(rig.probe(shapes.dished(Outline(radii))), BACK) for radii in pairwise(edges)]
    whole = wall.shape
    assert isinstance(whole, shapes.Shape)
    spans = pairwise(np.linspace(*whole.spans[0], RINGS + 1))
    bands = (replace(whole, spans=(span, whole.spans[1]), bins=(1, 1)) for span in spans)
    return [centre] * len(rings) + rings + [Site(replace(wall, shape=band), BACK) for band in bands]


def _site_count(p: Values) -> int:
    return 2 * min(p["bins"], _OPENING_SITES) + RINGS


def _samples(p: Values, effort: Effort) -> int:
    return (effort.point_samples or min(effort.photons // 16 + 1, _MOST_SAMPLES)) * has_width(p)


# Little of the wall's emission gets out, so the loss is found from the other end.
TRACES = (
    Trace("photons", _sunlight, lambda p: names.probed_sizes(p).width),
    Trace("cavity", _glow, lambda p: SIZES.width, lambda p, e: e.photons // 8 + 1),
    Trace("inward", _inward, lambda p: names.INWARD_SIZES.width, lambda p, e: e.photons // 32 + 1),
    Trace(
        "sky",
        _sky,
        lambda p: 2 * SIZES.width,
        lambda p, e: (e.photons // 8 + 1) * (p["ambient_temperature_k"] > 0),
    ),
    Trace(
        rounds.TRACE,
        _mirrors_glow,
        lambda p: rounds.emission_layout(SIZES).width,
        lambda p, e: e.photons // 32 + 1,
        needs=(STATE,),
    ),
    Trace("points", _points, lambda p: 2 * _site_count(p), _samples),
)


def estimate(p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]) -> Any:
    rig = CavityModel(p)
    (sun,) = SourceTally.of(rig.probed, [rig.sunlight], tallies["photons"])
    (glow,) = SourceTally.of(rig.scene, [rig.glow], tallies["cavity"])
    bodies = {
        "cells": sun.counts.cells[:, :, : 2 * CELLS],
        "events": sun.counts.events[:, :, : WALL + 1],
    }
    on_bodies = replace(sun, counts=sun.counts._replace(**bodies))
    others = SourceTally.of(rig.scene, rig.surroundings, tallies["sky"])
    warm: Any = None
    if coupled := rig.coupled:
        lights = [on_bodies, glow, *others]
        warm = rounds.settle(coupled, lights, tallies[rounds.TRACE], inputs[STATE], p["max_rounds"])
        if isinstance(warm, Retrace):
            return warm
        others.append(warm.light)
    lights, temperature = [on_bodies, glow, *others], temperatures.with_held(rig.scene, warm)
    on_mirror = watts(lights, lambda c: c.events[:, :, :2, ABSORBED].sum(axis=(1, 2)))
    rings = temperature.replicates[:, :CELLS].reshape(REPLICATES, RINGS, SECTORS).mean(axis=2)
    return (
        _budget(rig, sun, glow, SourceTally.of(*rig.inward, tallies["inward"])[0], others)
        | _profiles(rig, sun, tallies["points"])
        | cells.flux(rig.scene, lights, "cell_flux")
        | cells.geometry(rig.scene, [rig.sunlight], p["seed"], FACETS)
        | {
            "temperature": temperature,
            "mirror_temperature": Sampled(rings, 0.0),
            "mirror_mean_temperature": temperatures.mean_by_surface(rig.scene, temperature)[0],
            "rounds": warm.rounds if warm else 0,
            "heat_balance": warm and warm.balance(np.array([on_mirror.value, 0])),
        }
    )


def _budget(
    rig: CavityModel,
    sun: SourceTally,
    glow: SourceTally,
    inward: SourceTally,
    others: list[SourceTally],
) -> dict[str, Any]:
    p, events, ends = rig.p, sun.counts.events, sun.counts.ends
    taken, escaped = events[..., ABSORBED], ends[..., ESCAPED]
    ended = taken.sum(axis=2) + escaped
    entered = events[:, names.ONCE : names.TWICE + 1, names.OPENING_IN, PASSED]
    on_mirror = taken[:, :, : names.OUTER_WALL].sum(axis=2)
    absorbed = sun.watts(taken[:, :, WALL].sum(axis=1))

    ideal = black(p["cavity_temperature_k"]) * np.pi * p["receiver_radius_m"] ** 2
    emissivity = inward.share(inward.counts.events[:, FRESH, WALL, ABSORBED])
    returned = glow.watts(glow.counts.events[:, names.ONCE, WALL, ABSORBED])
    loss = Sampled.total([emissivity.scaled(ideal), returned.scaled(-1)])
    background = watts(others, lambda c: c.events[:, :, WALL, ABSORBED].sum(axis=1))
    radiated = Sampled.total([loss, background.scaled(-1)])
    useful = Sampled.total([absorbed, radiated.scaled(-1)])
    counted = (
        ended[:, names.LEFT] - taken[:, names.LEFT, WALL],
        taken[:, names.ONCE, names.OUTER_WALL] + escaped[:, names.ONCE],
        on_mirror[:, names.ONCE] + ended[:, names.TWICE],
        on_mirror[:, FRESH],
        taken[:, FRESH, names.OUTER_WALL],
        ends[..., UNFINISHED].sum(axis=1),
    )
    whole = p["dni_w_m2"] * np.pi * p["aperture_radius_m"] ** 2
    reflected = sun.watts(events[:, FRESH, names.MIRROR_FRONT, REFLECTED])
    ratio = Sampled.total([absorbed, background]).over(loss)
    first_out = glow.counts.events[:, FRESH, : names.OUTER_WALL].sum((1, 2)) + glow.counts.ends[
        :, FRESH
    ].sum(1)
    return {
        "energy_efficiency": useful.scaled(1 / whole),
        "geometric_efficiency": sun.watts(entered.sum(axis=1)).over(reflected),
        "optical_efficiency": absorbed.scaled(1 / whole),
        "useful_power": useful,
        "absorbed_power": absorbed,
        "radiated_power": radiated,
        "incident_power": sun.watts(entered.sum(axis=1)),
        "stagnation_temperature": ratio.root().root().scaled(p["cavity_temperature_k"]),
        "power": Sampled.stack([useful, radiated, *map(sun.watts, counted)]),
        "missed": sun.watts(escaped[:, FRESH]),
        "sent": sun.power,
        "entered_at_once": sun.watts(entered[:, 0]).over(reflected),
        "kept": sun.watts(taken[:, : names.LEFT, WALL].sum(axis=1)).over(sun.watts(entered.sum(1))),
        "opening_emissivity": Sampled.stack([glow.watts(first_out).scaled(1 / ideal), emissivity]),
    }


def _profiles(rig: CavityModel, sun: SourceTally, by_points: Tally) -> dict[str, Any]:
    p, arriving = rig.p, sun.counts.cells.sum(axis=3)
    _, wall, rings, pixels = np.split(arriving, np.cumsum([CELLS, CELLS, p["bins"]]), axis=2)
    wall = wall.reshape(REPLICATES, 2, RINGS, SECTORS).sum(axis=3)
    bands = rig.scene.present[1].areas.reshape(RINGS, SECTORS).sum(axis=1)
    flux = sun.watts(rings.sum(axis=1)).scaled(1 / ring_areas(p))
    estimated = point_estimator.flux(_only_mirrored(rig), rig.sunlight, _sites(rig), by_points)
    starts = opening_groups(p["bins"])[:-1]
    centre = estimated[: len(starts)]
    focus = Sampled(centre.replicates.mean(axis=1), centre.resolution[0] / len(starts))
    grouped = (
        np.add.reduceat(rings[:, FIRST], starts, axis=1),
        np.add.reduceat(ring_areas(p), starts),
    )
    first = np.hstack([grouped[0], wall[:, FIRST]]), np.append(grouped[1], bands)
    return {
        "flux": flux,
        "flux_map": sun.watts(pixels.sum(axis=1).reshape(REPLICATES, p["map_bins"], -1)).scaled(
            1 / pixel_area(p)
        ),
        "wall_flux": sun.watts(wall.sum(axis=1)).scaled(1 / bands),
        "focal_concentration": focus.scaled(1 / p["dni_w_m2"]),
        "peak_concentration": flux.largest().scaled(1 / p["dni_w_m2"]),
        "flux_aparisi": _aparisi(rig, focus.value),
        "first_arrivals": sun.watts(first[0]).scaled(1 / first[1]),
        "first_arrivals_by_points": estimated[len(starts) :],
    }


def _aparisi(rig: CavityModel, peak: Any) -> Any:
    """His profile, with the precision measure that this peak gives."""
    edges = ring_edges(rig.p)
    h = formulas.aparisi_h(
        rig.dish, peak / (light := rig.p["dni_w_m2"] * rig.p["reflectivity"] or np.nan)
    )
    return light * formulas.aparisi(rig.dish, h, (edges[1:] + edges[:-1]) / 2)
