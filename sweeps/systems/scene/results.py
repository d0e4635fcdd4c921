"""A scene's traces, and its results from their tallies."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from physics.arrays import Counts
from physics.scene import mean_path
from physics.scene.faces import GLASS
from physics.scene.model import Scene
from physics.scene.tallies import ABSORBED, ESCAPED, FRESH, PATH_STEP, UNFINISHED
from physics.thermal.coupling import ThermalCoupling
from sweeps.components.heat import rounds
from sweeps.components.surfaces import cells
from sweeps.components.surfaces.power import SourceTally, watts
from sweeps.components.surfaces.power import trace as trace_sources
from sweeps.parameters import Values
from sweeps.statistics import Sampled
from sweeps.system import Retrace, Tally
from sweeps.systems.scene import coverage, emitters, light, named_points, thermal_results
from sweeps.systems.scene.indexing import MeshSet
from sweeps.systems.scene.model import SceneModel
from sweeps.systems.scene.plan import ResultLayout

FATES = ("absorbed", "escaped", "missed", "unfinished")


def trace(plan: ResultLayout, p: Values, blocks: range, *inputs: Any) -> Counts:
    rig = SceneModel.of(plan, p, inputs)
    return trace_sources(rig.scene, rig.sources, p["seed"], blocks)


def trace_emission(plan: ResultLayout, p: Values, blocks: range, *inputs: Any) -> Counts:
    rig = SceneModel.of(plan, p, inputs)
    return rounds.trace(rig.scene, rig.last, p["seed"], blocks)


def estimate(
    plan: ResultLayout, p: Values, tallies: Mapping[str, Tally], inputs: Mapping[str, Any]
) -> Any:
    rig = SceneModel(plan, p, inputs)
    lights = SourceTally.of(rig.scene, rig.sources, tallies["photons"])
    warm: Any = None
    if rig.walls:
        coupled = ThermalCoupling(
            rig.scene, rig.walls, rig.wavelength_grid, p["time_s"], p["time_steps"]
        )
        others = tuple(tallies.keys() - {rounds.TRACE})
        warm = rounds.settle(
            coupled, lights, tallies[rounds.TRACE], rig.last, p["max_rounds"], others
        )
        if isinstance(warm, Retrace):
            return warm
        lights.append(warm.light)
    found = _optics(rig, lights)
    found |= thermal_results.results(rig, warm, found["absorbed_power"]) if plan.is_warm else {}
    found |= {"point_flux": named_points.flux(rig, tallies["points"])} if plan.points else {}
    sources = [*rig.sources, warm and warm.field.emission]
    return found | cells.geometry(rig.scene, sources, p["seed"], plan.facets)


def _optics(rig: SceneModel, lights: list[SourceTally]) -> dict[str, Any]:
    plan, p, scene = rig.plan, rig.p, rig.scene
    there = np.array([1.0 if surface else np.nan for surface in scene.surfaces])
    sun, lamps = lights[: plan.has_sun + plan.has_sky], lights[plan.has_sun + plan.has_sky :]

    def by_surface(counts: Counts) -> Counts:
        return counts.reshape(len(counts), -1, 2).sum(axis=2)

    absorbed = watts(lights, lambda c: c.events[..., ABSORBED].sum(axis=(1, 2)))
    in_media = watts(lights, lambda c: c.collisions[..., ABSORBED].sum(axis=(1, 2)))
    escaped = [s.watts(s.counts.ends[:, FRESH + 1 :, ESCAPED].sum(axis=1)) for s in sun]
    escaped += [s.watts(s.counts.ends[..., ESCAPED].sum(axis=1)) for s in lamps]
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
        "beyond_table": coverage.is_beyond_a_table(rig),
        "beyond_band": coverage.is_beyond_the_band(rig),
    }
    found |= _media(rig, lights) if plan.media else {}
    found |= cells.flux(scene, lights, "flux")
    found |= emitters.results(rig, lamps[: len(plan.emitters)], there) if plan.emitters else {}
    return found | (_indicatrix(scene, lights) if p["indicatrix_bins"] else {})


def _media(rig: SceneModel, lights: list[SourceTally]) -> dict[str, Any]:
    scene, widths = rig.scene, np.diff(light.band_edges_um(rig.p))
    arriving = watts(lights, lambda c: c.events[:, FRESH, scene.opaque].sum(axis=(1, 2)))
    paths = watts(lights, lambda c: c.lengths[:, 1:]).scaled(PATH_STEP * scene.bounds[1])
    spectra = watts(lights, lambda c: c.spectra[:, len(scene.surfaces) + 1 :])
    only_sky = rig.p["ambient_temperature_k"] and sum(bool(s.power) for s in lights) == 1
    return {
        "medium_power": watts(lights, lambda c: c.collisions[:, :, 1:, ABSORBED].sum(axis=1)),
        "medium_spectrum": spectra.scaled(1 / widths),
        "astray": max(s.counts.medium_mismatches.sum() / s.photons for s in lights),
        "scatterings": sum(s.counts.collisions.sum() for s in lights),
        "has_glass": any(surface.front.kind == GLASS for surface in scene.present.values()),
        "mean_path": paths.over(arriving),
        "mean_path_reference": mean_path.mean_paths(scene) * (1 if only_sky else np.nan),
    }


def _skipped(indexed: MeshSet | None, name: str) -> int:
    return indexed.skipped[indexed.trees[name]] if indexed and name in indexed.trees else 0


def _indicatrix(scene: Scene, lights: list[SourceTally]) -> dict[str, Sampled]:
    arriving = watts(lights, lambda c: c.events[:, FRESH, scene.opaque].sum(axis=(1, 2)))
    bins = scene.tally_layout.directions
    step = np.pi / 2 / bins
    rings = -np.diff(np.cos(step * np.arange(bins + 1)))[:, None] * np.pi / bins
    return {
        "indicatrix": watts(lights, lambda c: c.in_plane)
        .over(arriving)
        .scaled(0.5 / (step * np.sin(step / 2))),
        "indicatrix_map": watts(lights, lambda c: c.directions).over(arriving).scaled(1 / rings),
        "reflectance": watts(lights, lambda c: c.directions.sum(axis=(1, 2))).over(arriving),
    }
