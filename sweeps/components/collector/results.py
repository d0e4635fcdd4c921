"""The results that trough and dish have in common."""

from physics.optics.sun_and_mirror import Optics
from sweeps.parameters import Values
from sweeps.statistics import FLOAT32_ALLOWANCE
from sweeps.system import Quantity


def headline(name: str, units: str, meaning: str, published: str = "") -> Quantity:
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


def from_incident(point: Values, aperture: float, receiver: float) -> dict[str, float]:
    """The results that are multiples of the incident power, as factors. Areas are in m²."""
    absorptivity, dni = point["receiver_absorptivity"], point["dni_w_m2"]
    return {
        "incident_power": 1.0,
        "absorbed_power": absorptivity,
        "optical_efficiency": absorptivity / (dni * aperture),
        "mean_concentration": 1 / (dni * receiver),
    }


def edge_bias(optics: Optics) -> float:
    """The share of a beam that float32 may put on the wrong side of a bin's edge."""
    return FLOAT32_ALLOWANCE + 4e-7 / optics.widths().max()
