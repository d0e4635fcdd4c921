"""Any system of surfaces, after Leonov's bundle model. A study gives its results their shape."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sweeps.components import binning
from sweeps.components.heat import rounds
from sweeps.components.surfaces import cells
from sweeps.components.suspension.keys import BAND
from sweeps.study.study import Study
from sweeps.system import Prepared, Quantity, System, Trace
from sweeps.systems.scene import (
    indexing,
    light,
    media,
    named_points,
    parameters,
    results,
    thermal_results,
    validation,
)
from sweeps.systems.scene.checks import CHECKS, MEDIA_CHECKS, NOTES, THERMAL_CHECKS
from sweeps.systems.scene.plan import ResultLayout

_SURFACE = ("surface",)
_INDICATRIX = ("reflectance", "indicatrix", "indicatrix_map")

QUANTITIES = (
    Quantity("absorbed_power", "W", "Absorbed power", _SURFACE, role="headline"),
    Quantity(
        "view_factor", "1", "View factor", ("emitter", "surface"), role="headline", reference=True
    ),
    Quantity("point_flux", "W/m2", "Sunlight after one reflection", ("point",), role="headline"),
    Quantity("medium_power", "W", "Power absorbed in the medium", ("medium",), role="headline"),
    Quantity(
        "mean_path", "m", "Path in it per photon that meets anything", ("medium",), reference=True
    ),
    Quantity(
        "medium_spectrum",
        "W/um",
        "Power absorbed in the medium",
        ("medium", "wavelength_um"),
        role="family",
        logarithmic="x",
    ),
    Quantity("reflectance", "1", "Share that leaves upward", role="headline"),
    Quantity("incident_power", "W", "Power arriving on both sides", _SURFACE),
    Quantity("back_power", "W", "Power arriving on the back", _SURFACE),
    Quantity("power", "W", "Power by fate", ("fate",)),
    Quantity("sun_power", "W", "Sunlight through the sun region", sampled=False),
    Quantity(
        "absorbed_spectrum",
        "W/um",
        "Absorbed power",
        ("surface", "wavelength_um"),
        role="family",
        logarithmic="x",
    ),
    Quantity("indicatrix", "1/sr", "Indicatrix in the xz plane", ("angle_deg",), role="profile"),
    Quantity("indicatrix_map", "1/sr", "Indicatrix", ("polar_deg", "azimuth_deg"), role="map"),
    *cells.fluxes("flux"),
    *cells.GEOMETRY,
    Quantity("skipped_triangles", "1", "Triangles of no area", _SURFACE, sampled=False),
)


_BAND = binning.between(
    "wavelength",
    "um",
    "Wavelength",
    (*BAND, "wavelength_bins"),
    light.band_edges_um,
    in_ratios=True,
)
_DIRECTIONS = (
    *binning.equal_bins(
        "angle", "deg", "Angle from +z toward +x", "indicatrix_bins", (-90, 90), per=2
    ),
    *binning.equal_bins("polar", "deg", "Angle from +z", "indicatrix_bins", (0, 90)),
    *binning.equal_bins("azimuth", "deg", "Azimuth from +x", "indicatrix_bins", (-180, 180), per=2),
)


def _with_plan(system: System, plan: ResultLayout, directions: bool) -> System:
    labels = {"emitter": plan.emitters, "point": plan.points, "medium": plan.media}
    absent = {dim for dim, names in labels.items() if not names}
    points = partial(named_points.trace, plan), plan.points_width
    needs = plan.inputs
    emission = partial(results.trace_emission, plan), plan.emission_width
    traces = (
        Trace("photons", partial(results.trace, plan), plan.width, needs=needs),
        *[Trace("points", *points, partial(named_points.samples, plan), needs)] * bool(plan.points),
        *[Trace(rounds.TRACE, *emission, needs=needs)] * plan.is_solved,
    )
    return replace(
        system,
        quantities=tuple(
            q
            for q in QUANTITIES + thermal_results.QUANTITIES * plan.is_warm
            if absent.isdisjoint(q.dims) and (directions or q.name not in _INDICATRIX)
        ),
        coordinates=(
            cells.fixed("surface", "Surface", list(plan.cells)),
            *(cells.fixed(dim, dim.capitalize(), names) for dim, names in labels.items() if names),
            cells.fixed("fate", "Where the light ends", results.FATES),
            *_BAND,
            *_DIRECTIONS * directions,
            *cells.coordinates(plan.cells, plan.facets),
        ),
        prepared=(
            Prepared("meshes", partial(indexing.mesh_files, plan), indexing.index, bulky=True),
            *(
                Prepared(
                    f"particles_{name}",
                    partial(media.for_particles, name),
                    media.particles,
                    bulky=True,
                )
                for name in plan.media
            ),
        ),
        traces=traces,
        iterates=plan.is_solved,
        checks=CHECKS + MEDIA_CHECKS * bool(plan.media) + THERMAL_CHECKS * plan.is_solved,
        estimate=partial(results.estimate, plan),
    )


@dataclass(frozen=True)
class SceneShape:
    """The `ResultShape` of a scene."""

    plan: ResultLayout
    varied: list[str]
    directions: bool

    def applied_to(self, system: System) -> System:
        return _with_plan(system, self.plan, self.directions)

    def identity(self) -> Mapping[str, Any]:
        return self.plan.as_variant() | {"the keys that vary": self.varied}

    def widened(self, stored: Mapping[str, Any]) -> "SceneShape | None":
        wider = ResultLayout.from_variant(stored)
        return replace(self, plan=wider) if wider.holds(self.plan) else None


def result_shape(study: Study) -> SceneShape:
    """Go over the study's scenes, refuse what is wrong, and find the shape of their results."""
    varied = sorted(key for key, column in study.columns.items() if column.dims)
    return SceneShape(validation.plan(study), varied, bool(study.constants["indicatrix_bins"]))


SYSTEM = _with_plan(
    System(
        name="scene",
        summary="Any surfaces and meshes, with any number of reflections",
        model_version=1,
        parameters=parameters.PARAMETERS,
        families=(parameters.SURFACES, parameters.POINTS, media.MEDIA),
        rules=light.RULES,
        quantities=(),
        estimate=dict,  # type: ignore[arg-type]
        checks=(),
        notes=NOTES,
    ),
    ResultLayout(
        {"NAME": 1}, 1, True, ("NAME",), ("NAME",), is_warm=True, is_solved=True, media=("NAME",)
    ),
    directions=True,
)
"""With all that a scene can have, for the help and the manual."""
