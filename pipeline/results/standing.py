"""Which of a dataset's points can be taken as final, and what to tell a reader of the others."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipeline.results.words import so_many_points
from sweeps.statistics import FAILED


@dataclass(frozen=True)
class Standing:
    """How many points are in each state. Each point is in exactly one of the first four."""

    final: int
    failed: int
    """Their last run failed. They may still show the numbers of an earlier one."""
    out_of_date: int
    """They show the numbers of an earlier run, since a later one asked for more and was stopped."""
    not_run: int
    failed_checks: int

    @staticmethod
    def of(dataset: xr.Dataset) -> "Standing":
        complete = dataset.complete.values
        failed = dataset.failure.values != ""
        return Standing(
            final=int(is_final(dataset).sum()),
            failed=int(failed.sum()),
            out_of_date=int((complete & is_out_of_date(dataset) & ~failed).sum()),
            not_run=int((~complete & ~failed).sum()),
            failed_checks=int((dataset.check_status.values == FAILED).sum()),
        )

    @property
    def points(self) -> int:
        return self.final + self.failed + self.out_of_date + self.not_run

    @property
    def is_finished(self) -> bool:
        """Whether every point is final."""
        return self.final == self.points

    @property
    def all_passed(self) -> bool:
        """Whether every point is final, and no check has failed."""
        return self.is_finished and not self.failed_checks

    def sentences(self) -> list[str]:
        """One for each kind of point that is not final."""
        endings = {
            "failed in the last run that asked for them": self.failed,
            "out of date, with the numbers of an earlier run, since a later one was stopped": (
                self.out_of_date
            ),
            "not run": self.not_run,
        }
        return [
            f"{so_many_points(count, self.points)}: {ending}."
            for ending, count in endings.items()
            if count
        ]

    def caution(self, what: str) -> list[str]:
        """A warning for figures that are drawn from all the points, if some are not final.

        `what` names those figures in the plural, such as "percentiles and shares".
        """
        if self.is_finished:
            return []
        return [
            f"Warning: only {self.final:,} of the {self.points:,} points are final, "
            f"so these {what} may change"
        ]


def is_out_of_date(dataset: xr.Dataset) -> np.ndarray:
    """By point: whether a run has asked for more than its results hold, and has not finished it.

    A store of format 1 does not record that.
    """
    if "out_of_date" not in dataset:
        return np.zeros(dataset.complete.shape, bool)
    return dataset.out_of_date.values


def is_final(dataset: xr.Dataset) -> np.ndarray:
    """By point: whether it has the results that were last asked of it."""
    return dataset.complete.values & ~is_out_of_date(dataset) & (dataset.failure.values == "")
