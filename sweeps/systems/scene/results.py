"""A scene's traces, and its results from their tallies."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from physics import spectra
from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.scene import view_factors
from physics.scene.faces import PROBE
from physics.scene.model import Surface, frame
from physics.scene.shapes import Outline, dished
from physics.scene.sources import Emission, Sunlight
from physics.scene.tallies import ABSORBED, ESCAPED, FRESH, UNFINISHED
from sweeps.families import Member
from sweeps.parameters import Values
from sweeps.scenes import cells, points
from sweeps.scenes.light import Light, watts
from sweeps.scenes.light import trace as trace_sources
from sweeps.statistics import Sampled
from sweeps.system import Effort, Tally
from sweeps.systems.scene import light
from sweeps.systems.scene.rig import POINTS, Indexed, Plan, Rig, colourings

if TYPE_CHECKING:
    from physics.scene.estimator import Site

FATES = ("absorbed", "escaped", "missed", "unfinished")

_MOST_SAMPLES = 1 << 20


def trace(plan: Plan, p: Values, blocks: range, indexed: Indexed | None) -> Counts:
    rig = Rig(plan, p, indexed)
    return trace_sources(rig.scene, rig.sources, p["seed"], blocks)


def point_samples(plan: Plan, p: Values, effort: Effort) -> int:
    """They are shared among the points."""
    usual = (
        effort.photons if effort.aim == "point_flux" else min(effort.photons // 8, _MOST_SAMPLES)
    )
    return (effort.point_samples or usual + 1) * bool(p["dni_w_m2"] and _sites_named(plan, p))


def trace_points(plan: Plan, p: Values, blocks: range, indexed: Indexed | None) -> Counts:
    from physics.scene import estimator

    rig, sites = Rig(plan, p, indexed), _sites(plan, p)
    sums = np.zeros((REPLICATES, plan.points_width(p)), np.int64)
    if isinstance(sun := rig.sources[0], Sunlight):
        sums[:, : 2 * len(sites)] = estimator.estimate(rig.scene, sun, sites, p["seed"], blocks)
    return sums


def _sites_named(plan: Plan, p: Values) -> list[Member]:
    return [s for s in (Member(POINTS, name, p) for name in plan.points) if s.vector("position_m")]


def _sites(plan: Plan, p: Values) -> list["Site"]:
    from physics.scene.estimator import Site

    flat = dished(Outline(sides=(1, 1)))
    places = ((np.array(s.vector("position_m")), s.vector("normal")) for s in _sites_named(plan, p))
    return [Site(Surface(flat, position=at, axes=frame(n)), is_point=True) for at, n in places]


def estimate(
    plan: Plan, p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]
) -> dict[str, Any]:
    rig = Rig(plan, p, inputs["meshes"])
    scene, lights = rig.scene, Light.of(rig.scene, rig.sources, tallies["photons"])
    there = np.array([1.0 if surface else np.nan for surface in scene.surfaces])
    sun, emitters = lights[: plan.has_sun], lights[plan.has_sun :]

    def by_surface(counts: Counts) -> Counts:
        return counts.reshape(len(counts), -1, 2).sum(axis=2)

    absorbed = watts(lights, lambda c: c.events[..., ABSORBED].sum(axis=(1, 2)))
    escaped = [s.watts(s.parts.ends[:, FRESH + 1 :, ESCAPED].sum(axis=1)) for s in sun]
    escaped += [s.watts(s.parts.ends[..., ESCAPED].sum(axis=1)) for s in emitters]
    missed = watts(sun, lambda c: c.ends[:, FRESH, ESCAPED]) if sun else absorbed.scaled(0)
    unfinished = watts(lights, lambda c: c.ends[..., UNFINISHED].sum(axis=1))
    widths = np.diff(light.band_edges_um(p))
    found = {
        "absorbed_power": watts(
            lights, lambda c: by_surface(c.events[..., ABSORBED].sum(1))
        ).scaled(there),
        "incident_power": watts(lights, lambda c: by_surface(c.events.sum(axis=(1, 3)))).scaled(
            there
        ),
        "back_power": watts(lights, lambda c: c.events[:, :, 1::2].sum(axis=(1, 3))).scaled(there),
        "power": Sampled.stack([absorbed, Sampled.total(escaped), missed, unfinished]),
        "sun_power": sum(source.power for source in sun),
        "absorbed_spectrum": watts(lights, lambda c: c.spectra).scaled(there[:, None] / widths),
        "skipped_triangles": there * [_skipped(rig.indexed, name) for name in plan.cells],
        "sent": sum(source.power for source in lights),
        "cell_starts": np.array(scene.first_cells),
        "beyond_table": _is_beyond_a_table(rig),
        "beyond_band": _is_beyond_the_band(rig),
    }
    found |= cells.flux(scene, lights, "flux")
    found |= cells.geometry(scene, rig.sources, p["seed"], plan.facets)
    found |= _view_factors(rig, emitters, there) if emitters else {}
    found |= _indicatrix(lights, p["indicatrix_bins"]) if p["indicatrix_bins"] else {}
    return found | ({"point_flux": _point_flux(rig, tallies["points"])} if plan.points else {})


def _skipped(indexed: Indexed | None, name: str) -> int:
    return indexed.skipped[indexed.trees[name]] if indexed and name in indexed.trees else 0


def _is_beyond_a_table(rig: Rig) -> bool:
    """Whether over 1 % of some source's light, or a temperature, is outside a table's rows."""
    wavelengths = rig.palette.wavelengths
    shares = np.array([rig.palette.shares(source) for source in colourings(rig.members, rig.p)])
    for surface in rig.scene.present.values():
        for face in surface.faces:
            if table := face.by_wavelength:
                outside = (wavelengths < table.x[0]) | (wavelengths > table.x[-1])
                if (shares @ outside > 0.01).any():
                    return True
            if (table := face.by_temperature) and not (
                table.x[0]
                <= np.min(surface.temperature)
                <= np.max(surface.temperature)
                <= table.x[-1]
            ):
                return True
    return False


def _is_beyond_the_band(rig: Rig) -> bool:
    band = rig.palette.cuts[[0, -1]]
    wide = (source.continuum for source in colourings(rig.members, rig.p) if not source.line)
    return any(
        spectra.between(s, band)[0] < 0.9 * spectra.between(s, s.breaks[[0, -1]])[0] for s in wide
    )


def _view_factors(rig: Rig, lights: list[Light], there: Floats) -> dict[str, Any]:
    """Of first hits. An emitter that shines from both sides has their mean, by power."""
    scene, rows, exact, sums, ways = rig.scene, [], [], [], {}
    opaque = np.array([bool(s) and s.front.kind != PROBE for s in scene.surfaces]).repeat(2)  # type: ignore[union-attr]
    for source, lit in zip(rig.sources[rig.plan.has_sun :], lights, strict=True):
        first = lit.parts.events[:, FRESH].sum(axis=2)
        rows.append(
            lit.share(first[:, ::2] + first[:, 1::2]).scaled(there * (1 if source else np.nan))
        )
        exact.append(np.full(len(there), np.nan))
        if not isinstance(source, Emission):
            continue
        for k in scene.present:
            forms = [
                view_factors.exact(scene, glow.face, k) * glow.power.sum() for glow in source.glows
            ]
            exact[-1][k] = sum(forms) / source.power
        ended = lit.parts.ends[:, FRESH].sum(axis=1)
        sums.append(lit.share(first[:, opaque].sum(axis=1) + ended).value)
        if len(source.glows) == 1:
            face = source.glows[0].face
            ways[face] = lit.share(first).scaled(scene.present[face // 2].areas.sum())
    return {
        "view_factor": Sampled.stack(rows),
        "view_factor_reference": np.array(exact),
        "view_factor_sums": sums,
        "exchange_areas": {face: way for face, way in ways.items() if opaque[face]},
    }


def _indicatrix(lights: list[Light], bins: int) -> dict[str, Sampled]:
    arriving = watts(lights, lambda c: c.events[:, FRESH].sum(axis=(1, 2)))
    step = np.pi / 2 / bins
    rings = -np.diff(np.cos(step * np.arange(bins + 1)))[:, None] * np.pi / bins
    return {
        "indicatrix": watts(lights, lambda c: c.in_plane)
        .over(arriving)
        .scaled(0.5 / (step * np.sin(step / 2))),
        "indicatrix_map": watts(lights, lambda c: c.directions).over(arriving).scaled(1 / rings),
        "reflectance": watts(lights, lambda c: c.directions.sum(axis=(1, 2))).over(arriving),
    }


def _point_flux(rig: Rig, tally: Tally) -> Sampled:
    named = [s.name for s in _sites_named(rig.plan, rig.p)]
    sun = rig.sources[0]
    there = np.where(np.isin(rig.plan.points, named), 1, np.nan)
    if not (isinstance(sun, Sunlight) and named):
        return Sampled(np.multiply(tally.counts[:, ::2], there, dtype=float), 0 * there)
    found = points.flux(rig.scene, sun, _sites(rig.plan, rig.p), tally)
    return found[np.isfinite(there).cumsum() - 1].scaled(there)
