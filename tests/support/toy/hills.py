"""Two hills, with the toy's noise on them. The narrow one, at (0.8, 0.2), is higher."""

from dataclasses import replace

import numpy as np

from sweeps.parameters import Number, Parameter, Rule
from sweeps.statistics import Comparison
from sweeps.system import Check, Quantity
from tests.support.toy import coin


def height(p):
    narrow = np.exp(-((p["a"] - 0.8) ** 2 + (p["b"] - 0.2) ** 2) / 0.1**2)
    broad = np.exp(-((p["a"] - 0.25) ** 2 + (p["b"] - 0.7) ** 2) / 0.25**2)
    return p["x"] * (1.05 * narrow + broad - (p["rows"] - 6.8) ** 2 / 100)


def estimate(p, tallies, inputs):
    """The coin's mean is x/2, so the noise is the same everywhere."""
    noise = coin.estimate(p | {"x": 1e-3}, tallies, inputs)["mean"].scaled(1, plus=-5e-4)
    return {"height": noise.scaled(1, plus=height(p)), "cost": noise.scaled(1, plus=p["a"])}


def closed_form(evidence):
    return Comparison.against(evidence.results["height"], height(evidence.point), 0)


SYSTEM = replace(
    coin.SYSTEM,
    name="hills",
    parameters=(
        *coin.SYSTEM.parameters,
        Parameter("a", Number(0, 1), 0.8, "East"),
        Parameter("b", Number(0, 1), 0.2, "North"),
        Parameter("rows", Number(1, 20, whole=True), 7, "Rows"),
        Parameter("lake", Number(0, 2), 2.0, "Where the lake begins"),
    ),
    quantities=(
        Quantity("height", "m", "Height", role="headline"),
        Quantity("cost", "1", "Cost"),
    ),
    rules=(Rule(("a", "b", "lake"), lambda p: p["a"] + p["b"] <= p["lake"], "it is in the lake"),),
    estimate=estimate,
    checks=(Check("closed_form", "The height is the landscape's", closed_form),),
)
