"""A point that raises becomes a `Failure`, which later steps pass on while the others finish."""

import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.stopping import one_line
from sweeps.system import PointFailed

_MOST_CHARACTERS = 300  # of an error's text


@dataclass(frozen=True)
class Failure:
    """Why a point has no results, in one line."""

    reason: str

    @staticmethod
    def of(error: BaseException) -> "Failure":
        """A `PointFailed` speaks for itself. Any other error is given with its kind and place."""
        if isinstance(error, PointFailed):
            return Failure(str(error))
        reason = f"{type(error).__name__}: {one_line(error)[:_MOST_CHARACTERS]}"
        if frames := traceback.extract_tb(error.__traceback__):
            reason += f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
        return Failure(reason)


def attempt(function: Callable[..., Any], *args: Any) -> Any:
    """The function's result; or the failure that it is given, or that it raises."""
    try:
        return first_failure(args) or function(*args)
    except Exception as error:
        return Failure.of(error)


def first_failure(values: Iterable[Any]) -> Failure | None:
    for value in values:
        if isinstance(value, Failure):
            return value
    return None
