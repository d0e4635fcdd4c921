"""Progress on stderr: a bar in a terminal, and a plain line now and then anywhere else."""

import sys
import time
from datetime import timedelta
from typing import Any

import rich.console
import rich.progress

_LINE_SECONDS = 5.0
_COMPILING, _START_SECONDS = 2.0, 60.0  # a pause this long, this early, starts the rate anew


class Progress:
    """Counts photons and points. The rate runs from the first batch, so it leaves out compiling."""

    def __init__(self, points: int, photons: int):
        """With no `photons`, as when their number is not known, the share done goes by points."""
        self._all_points, self._all_photons = points, photons
        self._points = self._photons = 0
        self._began = self._printed = self._last = time.monotonic()
        self._first: tuple[float, float, int] | None = None
        columns = rich.progress.BarColumn(20), rich.progress.TextColumn("{task.description}")
        console = rich.console.Console(stderr=True)
        self._plain = not (sys.stderr.isatty() and console.is_interactive)
        self._bar = rich.progress.Progress(
            *columns, console=console, transient=True, refresh_per_second=4, disable=self._plain
        )
        self._task = self._bar.add_task("starting; a first run compiles for some seconds", total=1)

    def __enter__(self) -> "Progress":
        if not self._plain:
            self._bar.start()
        return self

    def __exit__(self, error: Any, *_: Any) -> None:
        if not self._plain:
            self._bar.stop()
        if error is None:
            print(
                f"{self._status()}, done in {time.monotonic() - self._began:.1f} s", file=sys.stderr
            )

    def resumed(self, photons: int) -> None:
        """That many of the photons turn out to be in the store."""
        self._all_photons = self._all_photons and max(self._all_photons - photons, 0)

    def advance(self, photons: int = 0, points: int = 0) -> None:
        self._photons += photons
        self._points += points
        now = time.monotonic()
        if self._all_photons:
            share = min(self._photons / self._all_photons, 1)
        else:
            share = self._points / self._all_points
        if now - self._last > _COMPILING and now - self._began < _START_SECONDS and share < 0.05:
            self._first = None
        self._first, self._last = self._first or (now, share, self._photons), now
        line = f"{share:4.0%}, {self._status()}"
        if share > self._first[1]:
            left = (now - self._first[0]) * (1 - share) / (share - self._first[1])
            line += f", {timedelta(seconds=round(min(left, 1e12)))} left"
        self._bar.update(self._task, completed=share, description=line)
        # Lines thin out as a run goes on, so that a week's log stays short.
        if self._plain and now - self._printed > max(_LINE_SECONDS, (now - self._began) / 20):
            print(line, file=sys.stderr, flush=True)
            self._printed = now

    def _status(self) -> str:
        status = f"{self._points:,} of {self._all_points:,} points"
        if self._photons and self._first and (elapsed := time.monotonic() - self._first[0]) > 1:
            status += f", {(self._photons - self._first[2]) / elapsed / 1e6:.1f} million photons/s"
        return status
