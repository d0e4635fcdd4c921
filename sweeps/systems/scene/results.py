"""A scene's traces, and its results from their tallies."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from physics import spectra
from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.scene import bodies, view_factors
from physics.scene.faces import PROBE
from physics.scene.model import Scene, Surface, frame
from physics.scene.shapes import Outline, dished
from physics.scene.sources import Emission, Sunlight
from physics.scene.tallies import ABSORBED, ESCAPED, FRESH, PATH_STEP, UNFINISHED
from sweeps.families import Member
from sweeps.parameters import Values
from sweeps.scenes import cells, heat, points
from sweeps.scenes.light import Light, watts
from sweeps.scenes.light import trace as trace_sources
from sweeps.statistics import Sampled
from sweeps.system import Again, Effort, Tally
from sweeps.systems.scene import light, warmth
from sweeps.systems.scene.rig import POINTS, Indexed, Plan, Rig, colourings

if TYPE_CHECKING:
    from physics.scene.estimator import Site

FATES = ("absorbed", "escaped", "missed", "unfinished")

_MOST_SAMPLES = 1 << 20


def _rig(plan: Plan, p: Values, inputs: Sequence[Any]) -> Rig:
    return Rig(plan, p, dict(zip(plan.inputs, inputs, strict=True)))


def trace(plan: Plan, p: Values, blocks: range, *inputs: Any) -> Counts:
    rig = _rig(plan, p, inputs)
    return trace_sources(rig.scene, rig.sources, p["seed"], blocks)


def trace_emission(plan: Plan, p: Values, blocks: range, *inputs: Any) -> Counts:
    rig = _rig(plan, p, inputs)
    return heat.trace(rig.scene, rig.last, p["seed"], blocks)


def point_samples(plan: Plan, p: Values, effort: Effort) -> int:
    """Each reflecting face gets that many, which the points share."""
    usual = (
        effort.photons // 8
        if effort.aim == "point_flux"
        else min(effort.photons // 8, _MOST_SAMPLES)
    )
    wanted = effort.point_samples or usual // max(len(plan.cells) // 2, 1) + 1
    return wanted * bool(p["dni_w_m2"] and _sites_named(plan, p))


def trace_points(plan: Plan, p: Values, blocks: range, *inputs: Any) -> Counts:
    from physics.scene import estimator

    rig, sites = _rig(plan, p, inputs), _sites(plan, p)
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


def estimate(plan: Plan, p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]) -> Any:
    rig = Rig(plan, p, inputs)
    lights = Light.of(rig.scene, rig.sources, tallies["photons"])
    warm: Any = None
    if rig.walls:
        coupled = heat.Coupled(rig.scene, rig.walls, rig.palette, p["time_s"], p["time_steps"])
        others = tuple(tallies.keys() - {heat.TRACE})
        warm = heat.settle(coupled, lights, tallies[heat.TRACE], rig.last, p["max_rounds"], others)
        if isinstance(warm, Again):
            return warm
        lights.append(warm.light)
    found = _optics(rig, lights)
    found |= warmth.results(rig, warm, found["absorbed_power"]) if plan.is_warm else {}
    found |= {"point_flux": _point_flux(rig, tallies["points"])} if plan.points else {}
    sources = [*rig.sources, warm and warm.field.emission]
    return found | cells.geometry(rig.scene, sources, p["seed"], plan.facets)


def _optics(rig: Rig, lights: list[Light]) -> dict[str, Any]:
    plan, p, scene = rig.plan, rig.p, rig.scene
    there = np.array([1.0 if surface else np.nan for surface in scene.surfaces])
    sun, emitters = lights[: plan.has_sun + plan.has_sky], lights[plan.has_sun + plan.has_sky :]

    def by_surface(counts: Counts) -> Counts:
        return counts.reshape(len(counts), -1, 2).sum(axis=2)

    absorbed = watts(lights, lambda c: c.events[..., ABSORBED].sum(axis=(1, 2)))
    in_media = watts(lights, lambda c: c.collisions[..., ABSORBED].sum(axis=(1, 2)))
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
        "power": Sampled.stack(
            [Sampled.total([absorbed, in_media]), Sampled.total(escaped), missed, unfinished]
        ),
        "sun_power": lights[0].power * plan.has_sun,
        "absorbed_spectrum": watts(lights, lambda c: c.spectra[:, : len(there)]).scaled(
            there[:, None] / widths
        ),
        "skipped_triangles": there * [_skipped(rig.indexed, name) for name in plan.cells],
        "sent": sum(source.power + source.added for source in lights),
        "cell_starts": np.array(scene.first_cells),
        "beyond_table": _is_beyond_a_table(rig),
        "beyond_band": _is_beyond_the_band(rig),
    }
    found |= _media(rig, lights) if plan.media else {}
    found |= cells.flux(scene, lights, "flux")
    found |= _view_factors(rig, emitters[: len(plan.emitters)], there) if plan.emitters else {}
    return found | (_indicatrix(scene, lights) if p["indicatrix_bins"] else {})


def _media(rig: Rig, lights: list[Light]) -> dict[str, Any]:
    scene, widths = rig.scene, np.diff(light.band_edges_um(rig.p))
    arriving = watts(lights, lambda c: c.events[:, FRESH, _opaque(scene)].sum(axis=(1, 2)))
    paths = watts(lights, lambda c: c.lengths[:, 1:]).scaled(PATH_STEP * scene.bounds[1])
    spectra = watts(lights, lambda c: c.spectra[:, len(scene.surfaces) + 1 :])
    only_sky = rig.p["ambient_temperature_k"] and sum(bool(s.power) for s in lights) == 1
    return {
        "medium_power": watts(lights, lambda c: c.collisions[:, :, 1:, ABSORBED].sum(axis=1)),
        "medium_spectrum": spectra.scaled(1 / widths),
        "mean_path": paths.over(arriving),
        "mean_path_reference": bodies.mean_paths(scene) * (1 if only_sky else np.nan),
    }


def _skipped(indexed: Indexed | None, name: str) -> int:
    return indexed.skipped[indexed.trees[name]] if indexed and name in indexed.trees else 0


def _is_beyond_a_table(rig: Rig) -> bool:
    """Whether over 1 % of some source's light, or a temperature, is outside a table's rows."""
    palette, surfaces = rig.palette, rig.scene.present.values()
    warm = np.array([np.mean(s.temperature) for s in surfaces] + [rig.p["ambient_temperature_k"]])
    lamps = [source.shares(palette) for source in colourings(rig.members, rig.p)]
    shares = np.vstack([*lamps, palette.planck(warm[warm > 2])])
    for k, surface in rig.scene.present.items():
        by_temperature = [face.by_temperature for face in surface.faces]
        if wall := rig.walls.get(k):
            by_temperature += [wall.conductivity, wall.capacity, *(f.transfer for f in wall.faces)]
        if not all(table.covers(surface.temperature) for table in by_temperature if table):
            return True
        for table in (face.by_wavelength for face in surface.faces if face.by_wavelength):
            outside = (palette.wavelengths < table.x[0]) | (palette.wavelengths > table.x[-1])
            if (shares @ outside > 0.01).any():
                return True
    return False


def _is_beyond_the_band(rig: Rig) -> bool:
    band = rig.palette.cuts[[0, -1]]
    wide = (source.continuum for source in colourings(rig.members, rig.p) if not source.line)
    return any(
        spectra.between(s, band)[0] < 0.9 * spectra.between(s, s.breaks[[0, -1]])[0] for s in wide
    )


def _opaque(scene: Scene) -> np.ndarray:
    """By face."""
    return np.repeat([s is not None and s.front.kind != PROBE for s in scene.surfaces], 2)


def _view_factors(rig: Rig, lights: list[Light], there: Floats) -> dict[str, Any]:
    """Of first hits. An emitter that shines from both sides has their mean, by power."""
    scene, rows, exact, sums, ways = rig.scene, [], [], [], {}
    opaque = _opaque(scene)
    for source, lit in zip(
        rig.sources[rig.plan.has_sun + rig.plan.has_sky :], lights, strict=False
    ):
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
        ended = lit.parts.ends[:, FRESH].sum(axis=1) + lit.parts.collisions[:, FRESH].sum(
            axis=(1, 2)
        )
        sums.append(lit.share(first[:, opaque].sum(axis=1) + ended).value)
        if len(source.glows) == 1:
            face = source.glows[0].face
            ways[face] = lit.share(first).scaled(scene.present[face // 2].areas.sum())
    hidden = view_factors.any_coincide(scene)
    return {
        "view_factor": Sampled.stack(rows),
        "view_factor_reference": np.where(hidden, np.nan, exact),
        "view_factor_sums": sums,
        "exchange_areas": {face: way for face, way in ways.items() if opaque[face] and not hidden},
    }


def _indicatrix(scene: Scene, lights: list[Light]) -> dict[str, Sampled]:
    arriving = watts(lights, lambda c: c.events[:, FRESH, _opaque(scene)].sum(axis=(1, 2)))
    bins = scene.sizes.directions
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
