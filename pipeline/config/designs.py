"""Designs of a study that is being optimised, each as a study of its own.

A design is a value for each searched key. With a point of the study's other dimensions it makes a
whole rig, which the system may refuse.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sweeps import systems
from sweeps.analysis.optimiser.search import WIDER_START
from sweeps.analysis.optimiser.space import SearchedKey, Space
from sweeps.parameters import SEED
from sweeps.refusal import BadInput
from sweeps.study.dimensions import Cases
from sweeps.study.optimisation import SearchRecord
from sweeps.study.study import Study

Design = Mapping[str, float]

_SEEDS = 10**18 + 1
_TO_SEARCH_SEED = 618_033_988_749_894_848  # any number that nobody uses as a seed would do


def refusal(study: Study, point: int, design: Design) -> str:
    """Why the system refuses a design at this flat index of the study; nothing if it takes it."""
    rig = Study(study.system, {**study.given_at(point), **design}, (), study.stated)
    try:
        rig.validate()
        systems.finalised(rig)
    except BadInput as reason:
        return str(reason)
    return ""


def with_any_design(study: Study, keys: Sequence[SearchedKey]) -> Study:
    """The study with a design that the system takes at each point, or else `BadInput`."""
    space = Space(keys)
    candidates = [space.values(design) for design in space.start(WIDER_START)]
    designs = []
    for point in range(study.size):
        design = next((d for d in candidates if not refusal(study, point, d)), None)
        if design is None:
            where = f" at {study.label(point)}" if study.dims else ""
            raise BadInput(
                f"optimise.over: no design is feasible{where}; the system refuses all "
                f"{len(candidates):,} that were tried, the first with: "
                f"{refusal(study, point, candidates[0])}"
            )
        designs.append(design)
    return with_designs(study, SearchRecord(by_key(study, designs)))


def by_key(study: Study, designs: Sequence[Design]) -> dict[str, np.ndarray]:
    """A design for each point, as an array for each key in the shape of the grid."""
    return {key: np.reshape([d[key] for d in designs], study.shape) for key in designs[0]}


def with_designs(study: Study, record: SearchRecord) -> Study:
    """The study whose searched keys have the record's values."""
    fixed = {key: value for key, value in study.fixed.items() if key not in record.designs}
    return systems.finalised(replace(study, fixed=fixed, search=record))


def as_cases(study: Study, rigs: Sequence[tuple[int, Design]]) -> Study:
    """A study with a case for each design at its point, on the search's own random numbers.

    Those differ from the study's, so that the final trace has had no say in the choice.
    """
    fixed = {key: value for key, value in study.fixed.items() if key != SEED.name}
    cases = {}
    for number, (point, design) in enumerate(rigs):
        given = study.given_at(point)
        given[SEED.name] = (given[SEED.name] + _TO_SEARCH_SEED) % _SEEDS
        cases[str(number)] = {key: v for key, v in given.items() if key not in fixed} | dict(design)
    return systems.finalised(Study(study.system, fixed, (Cases(cases),), study.stated))
