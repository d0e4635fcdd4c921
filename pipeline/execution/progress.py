"""Progress on stderr: a bar in a terminal, and a plain line now and then anywhere else."""

import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline.results.words import so_many_points, with_commas

if TYPE_CHECKING:
    import rich.progress

LINE_SECONDS = 5.0  # between plain lines, at least
# A pause this long, this early in a run, is taken for compiling, and starts the rate anew.
_COMPILING_SECONDS, _EARLY_SECONDS, _EARLY_SHARE = 2.0, 60.0, 0.05


class Progress:
    """Hears how the work goes, and shows nothing."""

    def resumed(self, photons: int) -> None:
        """That many of the photons to be traced turn out to be in the store."""

    def advance(self, photons: int = 0, points: int = 0) -> None:
        """That many more have been traced, or have come to an end."""


class _Reading(NamedTuple):
    time: float
    share: float
    photons: int


class ProgressOnStderr(Progress):
    """Shows the share done, the rate and the time left, within a `with` block.

    `points` and `photons` are all that there is to do. If the photons are not known, give 0, and
    the share goes by points. The rate runs from the first batch, so it leaves out compiling.
    """

    def __init__(self, points: int, photons: int):
        self._all_points, self._all_photons = points, photons
        self._points = self._photons = 0
        self._began = self._printed = self._advanced = time.monotonic()
        self._first: _Reading | None = None
        self._bar = bar_in_terminal()

    def __enter__(self) -> "ProgressOnStderr":
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, error: Any, *_: Any) -> None:
        if self._bar:
            self._bar.stop()
        if error is None:
            seconds = time.monotonic() - self._began
            print(f"{self._status()}, done in {seconds:.1f} s", file=sys.stderr)

    def resumed(self, photons: int) -> None:
        if self._all_photons:
            self._all_photons = max(self._all_photons - photons, 0)

    def advance(self, photons: int = 0, points: int = 0) -> None:
        self._photons += photons
        self._points += points
        now = time.monotonic()
        if self._all_photons:
            share = min(self._photons / self._all_photons, 1)
        else:
            share = self._points / self._all_points
        is_early = now - self._began < _EARLY_SECONDS and share < _EARLY_SHARE
        if self._first is None or (is_early and now - self._advanced > _COMPILING_SECONDS):
            self._first = _Reading(now, share, self._photons)
        self._advanced = now

        line = f"{share:4.0%}, {self._status()}"
        if share > self._first.share:
            left = (now - self._first.time) * (1 - share) / (share - self._first.share)
            line += f", {timedelta(seconds=round(min(left, 1e12)))} left"
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=share, description=line)
        # Lines thin out as a run goes on, so that a week's log stays short.
        elif now - self._printed > max(LINE_SECONDS, (now - self._began) / 20):
            print(line, file=sys.stderr, flush=True)
            self._printed = now

    def _status(self) -> str:
        status = so_many_points(self._points, self._all_points)
        if self._photons and self._first and (seconds := time.monotonic() - self._first.time) > 1:
            rate = (self._photons - self._first.photons) / seconds
            if rate >= 1e6:
                status += f", {rate / 1e6:,.1f} million photons/s"
            elif rate > 0:  # There is no rate until a second batch has ended.
                status += f", {with_commas(rate, 2)} photons/s"
        return status


class SearchOnStderr:
    """Says now and then how far the optimiser has come. How far it has to go is not known."""

    def __init__(self) -> None:
        self._began = self._printed = time.monotonic()

    def __call__(self, designs: int, photons: int) -> None:
        now = time.monotonic()
        if now - self._printed > max(LINE_SECONDS, (now - self._began) / 20):
            print(
                f"Searching: {designs:,} designs, {photons:.2g} photons",
                file=sys.stderr,
                flush=True,
            )
            self._printed = now


def bar_in_terminal() -> "rich.progress.Progress | None":
    """A bar that has not been started; None unless stderr is a terminal that can redraw one."""
    if not sys.stderr.isatty():
        return None
    import rich.console
    import rich.progress

    console = rich.console.Console(stderr=True)
    if not console.is_interactive:
        return None
    columns = rich.progress.BarColumn(20), rich.progress.TextColumn("{task.description}")
    bar = rich.progress.Progress(*columns, console=console, transient=True, refresh_per_second=4)
    bar.add_task("starting", total=1)
    return bar
