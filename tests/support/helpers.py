"""Running one point of a system without a cluster or a store."""

from collections import defaultdict

import numpy as np

from physics.blocks import PHOTONS_PER_BLOCK, REPLICATES, blocks_for
from physics.sampling import sobol
from pipeline.execution import nodes
from sweeps import systems
from sweeps.statistics import Sampled, judge
from sweeps.study.layers import Layer, combine
from sweeps.system import STATE, Again, Effort, Evidence, Tally

TROUGH, DISH, NANOFLUID = map(systems.load, ("trough", "dish", "nanofluid"))


def study(system=TROUGH, **settings):
    layer = Layer(system)
    for key, value in settings.items():
        layer.set("system.", key, value)
    return combine(layer, Layer(system))


def point(system=TROUGH, **settings):
    return study(system, **settings).point(0)


def prepare(p, system):
    given = {prepared: prepared.given(p) for prepared in system.prepared}
    return {prepared.name: part and prepared.make(part) for prepared, part in given.items()}


def evaluate(
    p,
    photons,
    system=TROUGH,
    traced_as=None,
    tamper=None,
    point_samples=None,
    only=None,
    inputs=None,
):
    """A point's evidence. For a fault, trace with other settings or tamper with the counts.

    A fault is planted in the trace named `only`, by default the forward one.
    """
    inputs, tallies = (inputs or prepare(p, system)) | {STATE: None}, {}
    while True:
        for trace in (trace for trace in system.traces if trace.name not in tallies):
            blocks = blocks_for(trace.count(p, Effort(int(photons), point_samples)))
            faulty = trace.name == (only or system.traces[0].name)
            settings = p | (traced_as if traced_as and faulty else {})
            counts = np.zeros((REPLICATES, trace.width(p)), np.int64)
            if blocks:
                counts += trace.run(settings, range(blocks), *map(inputs.get, trace.needs))
            if tamper and faulty:
                tamper(counts)
            tallies[trace.name] = Tally(counts, blocks * PHOTONS_PER_BLOCK)
        if not isinstance(results := system.estimate(p, tallies, inputs), Again):
            return Evidence(p, results, inputs)
        inputs[STATE] = results.state
        tallies = {name: tally for name, tally in tallies.items() if name not in results.traces}


def verdicts(evidence, system=TROUGH, points=1):
    rows = np.array([nodes.check(check, [evidence])[0] for check in system.checks])
    status = judge(rows, points)["check_status"].tolist()
    return dict(zip((check.name for check in system.checks), status, strict=True))


def scatter_over_error(p, photons, system, seeds=200):
    """Per Monte Carlo result, its scatter over seeds divided by its stated error."""
    inputs = evaluate(p, 1, system).inputs
    runs, ratios = defaultdict(list), {}
    for seed in range(seeds):
        results = evaluate(p | {"seed": seed}, photons, system, inputs=inputs).results
        for name in (q.name for q in system.quantities if isinstance(results[q.name], Sampled)):
            runs[name].append((results[name].value, results[name].stderr))
    for name, pairs in runs.items():
        values, errors = np.swapaxes(pairs, 0, 1)
        with np.errstate(invalid="ignore"):
            ratios[name] = values.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))
    return ratios


def sobol_points(seed, replicate, indices, dimensions):
    """The kernel's uniforms [dimension, photon] in float64, straight from their definition."""
    scramble = sobol.scrambles(seed, 0)[replicate, :dimensions].astype(np.int64)
    words = np.repeat(scramble[:, -1:], len(indices), axis=1)
    for bit in range(int(indices.max()).bit_length()):
        words ^= scramble[:, bit, None] * (indices >> bit & 1)
    return (words + 0.5) / 2**31
