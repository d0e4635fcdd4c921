"""The results that trough and dish have in common."""

from physics.optics.sun_and_mirror import Optics
from sweeps.statistics import FLOAT32_ALLOWANCE
from sweeps.system import Quantity

_FLOAT32_ANGLE = 4e-7
"""The angle, in radians, by which rounding to float32 may turn a ray."""


def headline(name: str, units: str, meaning: str, published: str = "") -> Quantity:
    """A scalar result that the summary's table shows, and that has an analytic reference."""
    return Quantity(name, units, meaning, role="headline", reference=True, published=published)


POWER = (
    headline("absorbed_power", "W", "Absorbed power"),
    headline("intercept_factor", "1", "Intercept factor"),
)
BUDGET = (
    Quantity("incident_power", "W", "Power arriving on the receiver", reference=True),
    Quantity("optical_efficiency", "1", "Optical efficiency", reference=True),
    Quantity("power", "W", "Power by fate", dims=("fate",)),
)


def per_incident_watt(
    absorptivity: float, dni: float, aperture_area: float, receiver_area: float
) -> dict[str, float]:
    """The results that are multiples of the power incident on the receiver, for one watt of it.

    Parameters
    ----------
    absorptivity
        The share of the incident power that the receiver absorbs.
    dni
        The direct normal irradiance, in W/m².
    aperture_area
        The whole aperture, in m². It is not projected, so the efficiency counts the cosine loss.
    receiver_area
        The area over which the mean concentration is taken, in m².

    Returns
    -------
    The factor on the incident power, by the name of the result.
    """
    return {
        "incident_power": 1.0,
        "absorbed_power": absorptivity,
        "optical_efficiency": absorptivity / (dni * aperture_area),
        "mean_concentration": 1 / (dni * receiver_area),
    }


def edge_bias(optics: Optics) -> float:
    """The share of the reflected beam that float32 may put on the wrong side of a bin's edge.

    It grows as the beam narrows, and is infinite for a beam of no width.
    """
    return FLOAT32_ALLOWANCE + _FLOAT32_ANGLE / optics.widths().max()
