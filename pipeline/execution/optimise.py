"""The optimiser's loop: a search at each point of a study, all of them on one cluster.

In each round, every search that has not ended asks for some designs, and all are traced together.
What comes out is an ordinary study whose searched keys have their best values. It is then evaluated
like any other, and so with new random numbers and with all its checks.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from physics.arrays import Floats
from physics.blocks import REPLICATES
from pipeline.config import designs
from pipeline.execution.design_tracer import Asked, DesignTracer, Evaluation
from pipeline.execution.search_record import FinishedSearch, record_of
from sweeps.analysis.optimiser.search import search
from sweeps.analysis.optimiser.space import Space
from sweeps.analysis.optimiser.trials import OBJECTIVE, Problem, Readings, Trial
from sweeps.study.optimisation import Optimisation
from sweeps.study.study import Study


def optimised(
    study: Study, tracer: DesignTracer, on_round: Callable[[int, int], None] = lambda *_: None
) -> Study:
    """The study with the best design at each point, and with the record of their search.

    `on_round` is told how many designs have been tried so far, and with how many photons in all.
    """
    optimisation = study.optimisation
    assert optimisation
    space = Space(optimisation.keys)

    def allows(point: int, design: Floats) -> bool:
        return not tracer.refusal(point, space.values(design))

    searches = [
        search(Problem(space, partial(allows, point), optimisation.effort.photons))
        for point in range(study.size)
    ]
    finished = [FinishedSearch() for _ in searches]
    trials: dict[int, Trial] = {point: next(own) for point, own in enumerate(searches)}
    while trials:
        wanted = [
            Asked(point, space.values(design), trial.photons)
            for point, trial in trials.items()
            for design in trial.designs
        ]
        by_point: dict[int, list[Evaluation]] = {point: [] for point in trials}
        for asked, evaluation in zip(wanted, tracer.evaluations(wanted), strict=True):
            by_point[asked.point].append(evaluation)
            finished[asked.point].history.setdefault(asked.key, (asked.design, evaluation))
        for point, evaluations in by_point.items():
            try:
                trials[point] = searches[point].send(_readings(optimisation, evaluations))
            except StopIteration as end:
                finished[point].optimum = end.value
                del trials[point]
        tried = [evaluation for own in finished for _, evaluation in own.history.values()]
        on_round(len(tried), sum(evaluation.photons for evaluation in tried))
    return designs.with_designs(study, record_of(study, finished))


def _readings(optimisation: Optimisation, evaluations: Sequence[Evaluation]) -> Readings:
    """As a search takes them, for which more of the objective is better."""
    shape = len(evaluations), len(optimisation.responses)
    replicates, stderr = np.full((*shape, REPLICATES), np.nan), np.full(shape, np.nan)
    for row, evaluation in enumerate(evaluations):
        if not evaluation.failure:
            replicates[row], stderr[row] = evaluation.replicates, evaluation.stderr
    if not optimisation.is_maximum:
        replicates[:, OBJECTIVE] *= -1
    return Readings(replicates, stderr, np.array([e.photons for e in evaluations]))
