"""A scene's checks and notes."""

import itertools

import numpy as np

from sweeps.components.heat import temperatures
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Check, Evidence, Note
from sweeps.systems.scene import light
from sweeps.systems.scene.results import FATES

_AREAS = (
    1e-6  # the Gauss rule for a curved surface's area, and what is left of a closed form's digits
)
_ENOUGH = 10_000


def _balance(evidence: Evidence) -> Comparison:
    r = evidence.results
    by_cell = np.append(0, np.nancumsum(r["absorbed_flux"].value * r["cell_area_m2"]))
    by_colour = r["absorbed_spectrum"].value @ np.diff(light.band_edges_um(evidence.point))
    absorbed = np.nan_to_num(r["absorbed_power"].value)
    pairs = [
        (r["power"].value.sum(), r["sent"]),
        (np.diff(by_cell[r["cell_starts"]]), absorbed),
        (np.nan_to_num(by_colour), absorbed),
    ]
    if "medium_power" in r:
        in_media = r["medium_spectrum"].value @ np.diff(light.band_edges_um(evidence.point))
        pairs += [(in_media, r["medium_power"].value)]
    return Comparison.joined([Comparison(*pair, 0.0, 1e-10 * r["sent"]) for pair in pairs])


def _closed_forms(evidence: Evidence) -> Comparison | None:
    exact = evidence.results.get("view_factor_reference", np.nan)
    if not (known := np.isfinite(exact)).any():
        return None
    return Comparison.against(evidence.results["view_factor"][known], exact[known], _AREAS)


def _sum(evidence: Evidence) -> Comparison | None:
    sums = evidence.results.get("view_factor_sums")
    return Comparison(sums, 1.0, 0.0, 1e-12) if sums else None


def _reciprocity(evidence: Evidence) -> Comparison | None:
    """Each way is traced on its own, from the same random numbers."""
    ways, pairs = evidence.results.get("exchange_areas", {}), []
    for first, second in itertools.combinations(ways, 2):
        there, back = ways[first][second], ways[second][first]
        gap = Sampled(
            there.replicates - back.replicates, np.hypot(there.resolution, back.resolution)
        )
        pairs.append(Comparison(there.value, back.value, gap.noise, _AREAS * there.value))
    return Comparison.joined(pairs) if pairs else None


def _mean_path(evidence: Evidence) -> Comparison | None:
    r = evidence.results
    known = np.isfinite(exact := r["mean_path_reference"])
    # A few scatterings into closed orbits make paths too long for an honest error.
    if (
        not known.any()
        or 0 < r["scatterings"] < _ENOUGH
        or r["power"].value[FATES.index("unfinished")]
    ):
        return None
    return Comparison.against(r["mean_path"][known], exact[known], 0.0)


CHECKS = (
    Check("power_balance", "Fates, cells and spectra add up to the light sent (W)", _balance),
    Check("view_factors", "View factors against closed forms", _closed_forms),
    Check("view_factor_sum", "An emitter's view factors and what it sends to the sky make 1", _sum),
    Check("reciprocity", "Area times view factor is the same both ways (m2)", _reciprocity),
)
MEDIA_CHECKS = (Check("mean_path", "Mean path of diffuse light against 4n²V/S (m)", _mean_path),)
THERMAL_CHECKS = (
    Check(
        "heat_balance",
        "Each solved surface's heat, in against out (W)",
        lambda e: e.results["heat_balance"],
    ),
    Check(
        "below_the_sun",
        "No temperature is above the sun's, or the hottest that is given (K)",
        lambda e: temperatures.at_most(e.results["temperature"], e.results["hottest_source"]),
    ),
)


def _has_no_estimate(evidence: Evidence) -> bool:
    flux = evidence.results.get("point_flux")
    return flux is not None and bool(np.isnan(flux.value).all())


def _rests_on_few(evidence: Evidence) -> bool:
    flux = evidence.results.get("point_flux")
    return flux is not None and bool(((flux.stderr > 0.05 * flux.value) & (flux.value > 0)).any())


NOTES = (
    Note(
        "astray",
        "photons left the scene within a medium, or met glass from another medium than theirs; "
        "close each volume, and check every surface's `inside` and `outside`",
        lambda e: e.results.get("astray", 0) > 1e-4,
    ),
    Note(
        "behind_glass",
        "point_flux leaves out all light that passes through glass; use a probe there",
        lambda e: e.results.get("has_glass", False) and "point_flux" in e.results,
    ),
    Note(
        "few_samples",
        "a point_flux is uncertain by over 5 %, as it is very near a reflecting surface. It rests "
        "on few samples, so its error may be too small too; raise point_samples, or use a probe",
        _rests_on_few,
    ),
    Note(
        "unfinished",
        "some photons were stopped by max_bounces; see the fate `unfinished`",
        lambda e: e.results["power"].value[FATES.index("unfinished")] > 0,
    ),
    Note(
        "dark",
        "no photon met any surface",
        lambda e: (
            not np.nansum(e.results["incident_power"].value) and "temperature" not in e.results
        ),
    ),
    Note(
        "degenerate",
        "a mesh has triangles of no area, which were skipped; see skipped_triangles",
        lambda e: np.nansum(e.results["skipped_triangles"]) > 0,
    ),
    Note(
        "beyond_table",
        "a temperature, or over 1 % of a source's light, lies outside the rows of a "
        "table, where its first or last value is used",
        lambda e: e.results["beyond_table"],
    ),
    Note(
        "beyond_band",
        "over 10 % of a source's spectrum lies outside the band, and its power is put inside; "
        "widen wavelength_min_um or wavelength_max_um",
        lambda e: e.results["beyond_band"],
    ),
    Note(
        "no_point_estimate",
        "point_flux is NaN where there is no such point; and under a point sun, if a mirror has no "
        "error that spreads its beam in two axes",
        _has_no_estimate,
    ),
)
