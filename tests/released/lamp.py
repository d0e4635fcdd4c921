import numpy as np

from physics.blocks import BLOCK, REPLICATES
from sweeps.parameters import Number, Parameter
from sweeps.statistics import Comparison
from sweeps.system import Check, Quantity, System, Trace


def trace(p, blocks):
    """Integer counts [replicate, slot]. A block's random numbers depend on the seed and on it."""
    hits = np.zeros((REPLICATES, 1), np.int64)
    for block in blocks:
        sine_squared = np.random.default_rng([p["seed"], block]).random((REPLICATES, BLOCK))
        radius = p["height_m"] * np.sqrt(sine_squared / (1 - sine_squared))
        hits[:, 0] += (radius < p["radius_m"]).sum(axis=1)
    return hits


def estimate(p, tallies, inputs):
    tally = tallies["photons"]
    return {"caught_power": tally.in_watts(p["power_w"])(tally.counts[:, 0])}


def closed_form(evidence):
    p = evidence.point
    expected = p["power_w"] / (1 + (p["height_m"] / p["radius_m"]) ** 2)
    return Comparison.against(evidence.results["caught_power"], expected, 0)


SYSTEM = System(
    name="lamp",
    summary="A small diffuse lamp under a disc",
    model_version=1,
    parameters=(
        Parameter("power_w", Number(0, 1e6), 100.0, "Power of the lamp", "W"),
        Parameter("radius_m", Number(1e-3, 100), 1.0, "Radius of the disc", "m"),
        Parameter("height_m", Number(1e-3, 100), 1.0, "Height of the disc", "m"),
    ),
    quantities=(Quantity("caught_power", "W", "Power on the disc", role="headline"),),
    traces=(Trace("photons", trace, width=lambda p: 1),),
    estimate=estimate,
    checks=(Check("closed_form", "Power against the view factor (W)", closed_form),),
)
