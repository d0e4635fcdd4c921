"""Evaluating single points in the test's own thread, with faults planted if need be."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from physics.sampling import sobol
from pipeline.clusters.workers import ThisThread
from pipeline.execution import evaluate as core
from pipeline.execution import nodes
from pipeline.execution.work import Work
from sweeps import systems
from sweeps.statistics import Sampled, judge
from sweeps.study.layers import ConfigLayer
from sweeps.study.merging import combine
from sweeps.study.study import Study
from sweeps.system import Effort, PointFailed, Tally

TROUGH, DISH, NANOFLUID = map(systems.load, ("trough", "dish", "nanofluid"))


def study(system=TROUGH, **settings):
    layer = ConfigLayer(system)
    for key, value in settings.items():
        layer.set("system.", key, value)
    return systems.finalised(combine(layer, ConfigLayer(system)))


def point(system=TROUGH, **settings):
    return study(system, **settings).point(0)


def prepare(p, system):
    """A point's prepared inputs by name, the bulky ones too."""
    given = {prepared: prepared.given(p) for prepared in system.prepared}
    return {prepared.name: part and prepared.make(part) for prepared, part in given.items()}


class _OnePoint:
    """A consumer that keeps the evidence, and raises where the point has failed."""

    variables, point_bytes = frozenset([nodes.EVIDENCE]), 1

    def finish(self, points, columns):
        (self.evidence,) = columns[nodes.EVIDENCE]

    def fail(self, point, reason):
        raise PointFailed(reason)

    def checkpoint(self, point, tallies):
        pass

    def flush(self, only_if_due=False):
        pass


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
    """A point's evidence. Its checks are left to `verdicts`.

    To plant a fault, trace with the other settings `traced_as`, or `tamper` with the counts. It is
    planted in the trace named `only`, by default the first. `inputs` spares preparing them again.
    """
    system = replace(system, checks=(), notes=())
    if inputs:
        ready = [replace(i, make=lambda _, name=i.name: inputs[name]) for i in system.prepared]
        system = replace(system, prepared=tuple(ready))
    if traced_as:
        system = _tracing_another_point(system, only or system.traces[0].name, p | traced_as)
    if tamper:
        system = _tampering(system, only or system.traces[0].name, tamper)
    work = Work(Study(system, dict(p), ()), Effort(int(photons), point_samples))
    core.evaluate(work, ThisThread(), consumer := _OnePoint(), shard_photons=10**14)
    return consumer.evidence


def _tracing_another_point(system, name, other):
    def wrong(trace):
        return replace(trace, run=lambda _, *rest: trace.run(system.model(other), *rest))

    return replace(system, traces=tuple(wrong(t) if t.name == name else t for t in system.traces))


def _tampering(system, name, tamper):
    def estimate(model, tallies, inputs):
        tamper(counts := tallies[name].counts.copy())
        return system.estimate(
            model, tallies | {name: Tally(counts, tallies[name].photons)}, inputs
        )

    return replace(system, estimate=estimate)


def outcomes(evidence, system=TROUGH):
    """Each check's `CheckOutcome`."""
    return [nodes.check(check, system.quantities[0].name, evidence) for check in system.checks]


def is_headline_checked(evidence, system=TROUGH):
    return any(outcome.vouches for outcome in outcomes(evidence, system))


def verdicts(evidence, system=TROUGH, points=1):
    """Each check's status by name, as it would be in a study of that many points."""
    rows = np.array([outcome.row for outcome in outcomes(evidence, system)])
    status = judge(rows, points)["check_status"].tolist()
    return dict(zip((check.name for check in system.checks), status, strict=True))


def scatter_over_error(p, photons, system, seeds=200):
    """Per Monte Carlo result, its scatter over seeds divided by its stated error."""
    inputs = prepare(p, system)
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
