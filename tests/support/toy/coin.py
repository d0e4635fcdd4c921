"""Each block scores a random number of hits, half of its photons on average, each worth x."""

import os
import time

import numpy as np

from physics.blocks import BLOCK, PHOTONS_PER_BLOCK, REPLICATES
from sweeps.parameters import Number, Parameter
from sweeps.statistics import Comparison
from sweeps.system import Check, Quantity, System, Trace


def trace(p, blocks):
    if p["x"] == p["fatal_x"]:
        os._exit(1)
    if p["delay_s"]:
        time.sleep(p["delay_s"])
    if p["photons_per_s"]:
        time.sleep(len(blocks) * PHOTONS_PER_BLOCK / p["photons_per_s"])
        return hits_up_to(blocks.stop) - hits_up_to(blocks.start)
    return hits(p["seed"], blocks)


def hits_up_to(block):
    """Half of the photons and a few more, at a cost that does not grow with their number."""
    return block * (BLOCK // 2) + (block * np.arange(1, REPLICATES + 1)[:, None]) % 7


def hits(seed, blocks):
    words = np.random.Philox(key=seed, counter=blocks.start * REPLICATES // 4)
    scores = words.random_raw((len(blocks), REPLICATES)) % np.uint64(BLOCK + 1)
    return scores.sum(axis=0, dtype=np.int64)[:, None]


def estimate(p, tallies, inputs):
    return {"mean": tallies["photons"].in_watts(p["x"])(tallies["photons"].counts[:, 0])}


def half(evidence):
    return Comparison.against(evidence.results["mean"], evidence.point["x"] / 2, 0)


SYSTEM = System(
    name="toy",
    summary="A coin",
    model_version=1,
    parameters=(
        Parameter("x", Number(0, 1e9), 1.0, "Worth of a hit"),
        Parameter("delay_s", Number(0, 10), 0.0, "Time that a batch takes"),
        Parameter("photons_per_s", Number(0, 1e12), 0.0, "If given, the trace only waits so long"),
        Parameter("fatal_x", Number(-1, 1e9), -1.0, "The x that ends its worker's process"),
    ),
    quantities=(Quantity("mean", "1", "Mean", role="headline"),),
    traces=(Trace("photons", trace, lambda p: 1),),
    estimate=estimate,
    checks=(Check("half", "The mean is x/2", half),),
)
