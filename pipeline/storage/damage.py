"""Finding what is damaged in a store, before any of it is believed.

Every chunk must decode. Every chunk that holds a complete point must be there, and so must all of
each coordinate. From format 2 on, each point must also match its digests: see `digests`.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.storage.digests import DIGEST, NOT_DIGESTED, Digester
from pipeline.storage.existing import StoredArrays
from pipeline.storage.layout import CHECK_ROWS, LABELLED_DIMS, is_tally


@dataclass(frozen=True)
class Damage:
    """What is wrong with a store. It is false if nothing is, and `str()` names the cause."""

    files: list[str]
    """The keys of those that are cut, altered or missing, as far as they can be named."""
    results: np.ndarray
    """By point: whether it was complete, or may have been, and cannot be believed."""
    tallies: np.ndarray
    """By point: whether any of its tallies cannot."""

    def __bool__(self) -> bool:
        return bool(self.files or self.points)

    @property
    def points(self) -> int:
        """How many are affected."""
        return int((self.results | self.tallies).sum())

    def __str__(self) -> str:
        if not self.files:
            return "its files are not all from one run, as after an interrupted copy"
        if len(self.files) == 1:
            return f"{self.files[0]} is cut, altered or missing"
        return f"{self.files[0]} and {len(self.files) - 1:,} more are cut, altered or missing"


def find_damage(store: StoredArrays) -> Damage:
    """Read the whole store. It holds no more than some tens of megabytes of it at a time."""
    damage = Damage(
        list(store.damaged_metadata), np.zeros(store.size, bool), np.zeros(store.size, bool)
    )
    for name in store.coordinates:
        for _, reading in store.read_whole(name):
            damage.files.extend([*reading.missing, *reading.damaged])
    if store.variables.keys() != set(store.variable_names):
        damage.results[:] = damage.tallies[:] = True
        return damage

    has_digests = DIGEST in store.variables
    complete = _complete(store, damage, has_digests)
    # Without these labels nobody can tell which check, note or fate a value belongs to.
    if any(dim in store.coordinates and store.labels(dim) is None for dim in LABELLED_DIMS):
        damage.results[complete] = True
    digester, unexplained = Digester(store.state["identity"]), np.zeros(store.size, np.int64)
    for name in store.variables.keys() - {"complete"}:
        affected = damage.tallies if is_tally(name) else damage.results
        for points, (values, missing, damaged) in store.read_whole(name):
            wanted = {key: rows for key, rows in missing.items() if complete[points[rows]].any()}
            for key, rows in (wanted | damaged).items():
                damage.files.append(key)
                if is_tally(name) and key in damaged:
                    affected[points[rows]] = True
                else:
                    affected[points[rows]] |= complete[points[rows]]
            if not has_digests:
                continue
            if is_tally(name):
                affected[points] |= ~digester.is_sealed(name, points, values)
            elif name == DIGEST:
                unexplained[points] += values
            elif name not in NOT_DIGESTED:
                unexplained[points] -= digester.of_variable(name, points, values)
    damage.results[complete & (unexplained != 0)] = True
    return Damage(sorted(set(damage.files)), damage.results, damage.tallies)


def _complete(store: StoredArrays, damage: Damage, is_written_whole: bool) -> np.ndarray:
    """`complete` by point, which is false where it is itself damaged. That is added to `damage`.

    Format 1 did not write its chunks from the start. One that is missing is then known by the
    `photons` or the checks that its points have.
    """
    complete = np.zeros(store.size, bool)
    for points, (values, missing, damaged) in store.read_whole("complete"):
        complete[points] = values
        for key, rows in (missing | damaged).items():
            checks = store.read(CHECK_ROWS, points[rows]).values
            has_results = np.isfinite(checks).any(axis=(1, 2))
            has_results |= store.read("photons", points[rows]).values > 0
            if is_written_whole or key in damaged or has_results.any():
                damage.files.append(key)
                damage.results[points[rows]] = has_results
    return complete
