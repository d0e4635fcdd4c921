"""A field of 10,000 heliostats and one of 100,000, beside the bare trough."""

import numpy as np

from tests.benchmarks.measure import (
    BARE_TROUGH,
    MORE_READINGS,
    READINGS,
    rates_with_bare_trough,
    report,
    run_command,
)


def field(heliostats):
    """A surrounding field of 12.2 m heliostats. A larger one has a tower and receiver to match."""
    scale = np.sqrt(heliostats / 10_000)
    settings = {
        "heliostats": heliostats,
        "heliostat_width_m": 12.2,
        "heliostat_height_m": 12.2,
        "facets_x": 2,
        "facets_y": 8,
        "slope_error_mrad": 1.53,
        "receiver_shape": "cylinder",
        "receiver_centre_height_m": round(195 * scale),
        "receiver_radius_m": round(8.5 * scale, 1),
        "receiver_height_m": round(20.5 * scale, 1),
        "attenuation": "clear",
        "sun_zenith_deg": 50,
        "sun_azimuth_deg": 120,
    }
    return ["system=tower", *(f"system.{key}={value}" for key, value in settings.items())]


def rates(photons=1e8):
    fields = [field(10_000), field(100_000)]
    small, large, bare = rates_with_bare_trough(fields, photons, MORE_READINGS)
    label = f"10,000 heliostats: {small / 1e6:.3g} million/s, over the bare trough"
    yield report(label, small / bare, at_least=0.25)
    yield report("A photon among 100,000 heliostats, over that", small / large, at_most=2)


def whole_point(photons=1e7):
    """Both are whole commands on one core, less a command that traces next to nothing."""
    runs = [
        [*field(10_000), f"photons={photons:.0f}"],
        [*BARE_TROUGH, f"photons={30 * photons:.0f}"],
        [*BARE_TROUGH, "photons=1"],
    ]
    run_command(*field(10), "photons=1")  # compile
    readings = np.array(
        [[run_command(*words, "cluster.workers=1") for words in runs] for _ in range(READINGS)]
    )
    tower, trough, start = readings[..., 0].min(axis=0)
    label = f"10,000 heliostats at {photons:.0e} photons: {tower - start:.2g} s"
    ratio = (tower - start) / (trough - start)
    yield report(f"{label}, over the trough at {30 * photons:.0e}", ratio, at_most=1)
    yield report("Its peak memory, GB", readings[:, 0, 1].max() / 1e9, at_most=1)
