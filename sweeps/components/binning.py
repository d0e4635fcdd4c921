"""Profiles' bins: their coordinates, and the coarser sectors in which checks compare them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Coordinate

MAX_SECTORS = 72
"""Finer profiles are checked in groups of bins, which keeps checks quick and their counts high."""

_UNITS = {"deg": "degree", "m": "m", "um": "um"}


def edge_names(coordinate: str) -> tuple[str, str]:
    """The coordinates of the lower and the upper edges of its bins."""
    stem, _, unit = coordinate.rpartition("_")
    return f"{stem}_low_{unit}", f"{stem}_high_{unit}"


def equal_bins(
    stem: str,
    unit: str,
    meaning: str,
    count: str,
    span: tuple[float, float],
    times: str = "",
    per: int = 1,
) -> tuple[Coordinate, ...]:
    """Centres and edges of `per` × `count` bins over `span`, which the key `times` may scale."""

    def edges(p: Values) -> Any:
        return np.linspace(*span, per * p[count] + 1) * p.get(times, 1)

    return between(stem, unit, meaning, (count, times) if times else (count,), edges)


def between(
    stem: str,
    unit: str,
    meaning: str,
    uses: tuple[str, ...],
    edges: Callable[[Values], Any],
    in_ratios: bool = False,
) -> tuple[Coordinate, ...]:
    """Centres and edges of the bins between these edges."""
    dim = f"{stem}_{unit}"

    def at(name: str, meaning: str, pick: Callable[[Any, Any], Any]) -> Coordinate:
        def values(p: Values) -> Any:
            return np.round(pick(edges(p)[..., :-1], edges(p)[..., 1:]), 12)

        return Coordinate(name, (dim,), _UNITS[unit], meaning, uses, values, index=f"{stem}_bin")

    return (
        at(dim, meaning, lambda low, high: np.sqrt(low * high) if in_ratios else (low + high) / 2),
        at(edge_names(dim)[0], "Lower edge of the bin", lambda low, high: low),
        at(edge_names(dim)[1], "Upper edge of the bin", lambda low, high: high),
    )


def nodes(
    stem: str, unit: str, meaning: str, uses: tuple[str, ...], values: Callable[[Values], Any]
) -> tuple[Coordinate, ...]:
    """Nodes that include both ends of a span, and the `edges` of the bins around them."""
    dim = f"{stem}_{unit}"

    def at(name: str, meaning: str, values: Callable[[Values], Any]) -> Coordinate:
        return Coordinate(name, (dim,), _UNITS[unit], meaning, uses, values, index=f"{stem}_bin")

    return (
        at(dim, meaning, values),
        at(edge_names(dim)[0], "Lower edge of the bin", lambda p: edges(values(p))[..., :-1]),
        at(edge_names(dim)[1], "Upper edge of the bin", lambda p: edges(values(p))[..., 1:]),
    )


def edges(nodes: np.ndarray) -> np.ndarray:
    """Midway between the nodes, so that the trapezoidal rule on the bins' means is exact."""
    middles = (nodes[..., 1:] + nodes[..., :-1]) / 2
    return np.concatenate([nodes[..., :1], middles, nodes[..., -1:]], axis=-1)


def widths(nodes: np.ndarray) -> np.ndarray:
    return np.diff(edges(nodes))


def sectors(bins: int, most: int = MAX_SECTORS) -> np.ndarray:
    """The bin edges, by number, that bound the sectors."""
    count = min(bins, most)
    return np.arange(count + 1) * bins // count


def by_sector(profile: Sampled, areas: Any = 1.0) -> Sampled:
    """A profile averaged over each sector. `areas` are those of its bins."""
    bins = profile.replicates.shape[1]
    starts, power = sectors(bins)[:-1], profile.scaled(areas * np.ones(bins))
    sums = np.add.reduceat(power.replicates, starts, axis=1)
    summed = Sampled(sums, np.maximum.reduceat(power.resolution, starts))
    return summed.scaled(1 / np.add.reduceat(areas * np.ones(bins), starts))


def mirrored(profile: Sampled, bias: float) -> Comparison:
    """One half of a profile against the other, forgiving a relative `bias`."""
    half = profile.replicates.shape[1] // 2
    first, second = (
        by_sector(Sampled(rows[:, :half], profile.resolution))
        for rows in (profile.replicates, profile.replicates[:, ::-1])
    )
    difference = Sampled(first.replicates - second.replicates, first.resolution * np.sqrt(2))
    allowance = bias * np.maximum(first.value, second.value)
    return Comparison(first.value, second.value, difference.noise, allowance)
