"""What a study's work costs, as measured while it runs, and how long a batch should therefore be.

Scheduler and command spend some milliseconds on each batch, whatever its size. So the more threads
there are, the longer a batch must last for them to keep up. Toward the end of a run batches get
shorter, so that all threads finish together: each takes a fixed share of what is left
(Polychronopoulos and Kuck's "Guided self-scheduling", known here second-hand).

No result depends on any of this, since a block's photons are the same in whichever batch it is.
"""

from collections.abc import Mapping

from physics.blocks import PHOTONS_PER_BLOCK
from pipeline.execution.batch import TimeLimit
from pipeline.execution.work import Job

BATCHES_PER_SECOND = 100
"""From all threads together, in the midst of a run. Near its end there can be more."""
BATCHES_PER_SECOND_AT_END = 400

SECONDS_ON_FEW_THREADS = 1.0
"""A batch's length where the scheduler sets no limit: progress moves, and Ctrl-C is soon heard."""
SECONDS_ON_FEW_THREADS_AT_END = 0.1

_SECONDS_PER_SLOT = 2e-5  # a mesh's tallies have tens of megabytes to be added up and sent
_SLICES_PER_LIMIT = 64  # a first slice ends in time even if it costs this many times the guess

# Until there is a measurement: the speed of the quickest tracers, and the cost of light checks.
_GUESSED_SECONDS_PER_BLOCK = PHOTONS_PER_BLOCK / 1e8
_GUESSED_SECONDS_PER_POINT = 1e-3


def batch_seconds(threads: int, seconds_left: float) -> float:
    """How long the next batch should last, if one thread would need `seconds_left` for the rest."""
    longest = max(SECONDS_ON_FEW_THREADS, threads / BATCHES_PER_SECOND)
    shortest = max(SECONDS_ON_FEW_THREADS_AT_END, threads / BATCHES_PER_SECOND_AT_END)
    return min(max(seconds_left / (2 * threads), shortest), longest)


class _RecentCost:
    """Seconds for each of something. Each measurement halves the weight of those before it."""

    def __init__(self, guess: float):
        self.seconds_each, self.is_measured = guess, False
        self._seconds = self._number = 0.0

    def add(self, seconds: float, number: int) -> None:
        if number:
            self._seconds = self._seconds / 2 + seconds
            self._number = self._number / 2 + number
            self.seconds_each, self.is_measured = max(self._seconds / self._number, 1e-12), True


class Pace:
    """The recent cost of a block of each trace, and of all else that a point needs."""

    def __init__(self, widths: Mapping[str, int]):
        """`widths` are the slots of each trace's tally."""
        self.least_seconds = sum(widths.values()) * _SECONDS_PER_SLOT
        """The shortest batch that is worth the handling of its tallies."""
        self._block = {name: _RecentCost(_GUESSED_SECONDS_PER_BLOCK) for name in widths}
        self._point = _RecentCost(_GUESSED_SECONDS_PER_POINT)

    @property
    def knows_points(self) -> bool:
        """Whether any point's inputs, estimate and checks have been timed yet."""
        return self._point.is_measured

    def time_tracing(self, seconds: Mapping[str, float], blocks: Mapping[str, int]) -> None:
        """Take a measurement, by trace."""
        for name, number in blocks.items():
            self._block[name].add(seconds[name], number)

    def time_points(self, seconds: float, points: int) -> None:
        """Take a measurement of what that many points cost beside their tracing."""
        self._point.add(seconds, points)

    def seconds_for(self, blocks: Mapping[str, float]) -> float:
        """The time that a point with so many blocks of each trace is expected to take."""
        tracing = sum(self._block[name].seconds_each * n for name, n in blocks.items())
        return tracing + self._point.seconds_each

    def tracing_seconds(self, job: Job) -> float:
        """The time that is left to trace of a job, by its own cost as far as that is known."""
        seconds = 0.0
        for name, span in job.blocks.items():
            seconds += len(span) * job.seconds_per_block.get(name, self._block[name].seconds_each)
        return seconds

    @property
    def seconds_per_point(self) -> float:
        """For its prepared inputs, its estimate and its checks."""
        return self._point.seconds_each

    def time_limit(self, seconds: float) -> TimeLimit:
        first_seconds = seconds / _SLICES_PER_LIMIT
        first_slice = {
            name: max(1, int(first_seconds / cost.seconds_each))
            for name, cost in self._block.items()
        }
        return TimeLimit(seconds, first_slice)
