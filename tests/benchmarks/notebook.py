"""`pipeline.evaluate` called again and again, and the photons that the optimiser needs."""

import gc
import itertools
import time

import numpy as np
import psutil

import pipeline
from physics.blocks import PHOTONS_PER_BLOCK, blocks_for
from tests.benchmarks.measure import best_seconds, report
from tests.support import helpers, trough_optimum


def warm_calls():
    """Each call has another slope error, so that none can reuse the quadrature of the last."""
    slope_errors = itertools.count(2, 1e-6)

    def call():
        system = {"kind": "trough", "slope_error_mrad": next(slope_errors)}
        pipeline.evaluate({"system": system, "photons": 1e6})

    model = helpers.TROUGH.model(helpers.point(slope_error_mrad=2))
    blocks = range(blocks_for(10**6))
    call()
    pairs = [
        (best_seconds(call), best_seconds(lambda: helpers.TROUGH.traces[0].run(model, blocks)))
        for _ in range(5)
    ]
    whole, trace = np.min(pairs, axis=0)
    yield report(
        f"A warm evaluate over its trace of {trace * 1e3:.1f} ms", whole / trace, at_most=20
    )

    seconds, memory = [], []
    for _ in range(10):
        began = time.perf_counter()
        for _ in range(100):
            call()
        seconds.append(time.perf_counter() - began)
        gc.collect()
        memory.append(psutil.Process().memory_info().rss)
    yield report(
        "Time of the last 100 of 1,000 calls over the first", seconds[-1] / seconds[0], at_most=1.1
    )
    yield report(
        "Memory after them over that after the first", memory[-1] / memory[0], at_most=1.02
    )


def optimiser():
    """The grid is given every advantage: no noise, and only one block of photons at each node.

    What its best node loses is the mean over many offsets of the grid, whose steps are in
    proportion to the hill's widths.
    """
    _, value, curvature = trough_optimum.truth()
    ds = pipeline.evaluate(trough_optimum.STUDY | {"seed": range(8)})
    loss = (value - trough_optimum.by_quadrature(trough_optimum.designs_of(ds))).mean()
    photons = (ds.evaluation_photons.sum("evaluation") + ds.photons).mean().item()
    yield report(
        "Designs that a search in three keys tries", ds.evaluation_objective.count().item() / 8
    )
    yield report("Its photons, over those of the final trace", photons / ds.photons.mean().item())
    yield report("What its design loses, in stated errors", loss / ds.net_stderr.mean().item())

    widths = 1 / np.sqrt(np.diag(curvature))
    nodes = np.array(list(itertools.product(range(-2, 4), repeat=3)))
    offsets = (nodes - np.random.default_rng(0).random((2000, 1, 3))) * widths
    unit_loss = (np.einsum("gni,ij,gnj->gn", offsets, curvature, offsets) / 2).min(axis=1).mean()
    spans = np.ptp(list(trough_optimum.OVER.values()), axis=1)
    count = np.prod(spans / (widths * np.sqrt(loss / unit_loss)))
    yield report("Nodes of a grid whose best loses as little", count)
    yield report(
        "The search's photons over the grid's", photons / (count * PHOTONS_PER_BLOCK), at_most=0.1
    )
