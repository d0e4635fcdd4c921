"""The bins of profiles: their coordinates, and the coarser sectors in which checks compare them.

A binned dimension such as `angle_deg` has three coordinates: `angle_deg` for the bins' centres, and
`angle_low_deg` and `angle_high_deg` for their edges. Here "angle" is the stem and "deg" the unit.
A *sector* is a run of neighbouring bins, whether these are arcs of a tube or rings on a target.
"""

from collections.abc import Callable

import numpy as np

from physics.arrays import Counts, Floats
from sweeps.parameters import Values
from sweeps.statistics import Comparison, Sampled
from sweeps.system import Coordinate

MAX_SECTORS = 72
"""Finer profiles are checked in groups of bins, which keeps checks quick and their counts high."""

_STORED_UNITS = {"deg": "degree", "m": "m", "um": "um"}
_DECIMALS = 12
"""Centres and edges are rounded to this many places, so that they can be selected as typed."""

FromKeys = Callable[[Values], Floats]
"""Computes an array from a study's keys. The bins lie along its last axis."""


def edge_names(coordinate: str) -> tuple[str, str]:
    """The names of the coordinates that hold the lower and the upper edges of this one's bins."""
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
    """The three coordinates of bins of equal width.

    Parameters
    ----------
    stem, unit
        The two parts of the dimension's name. The unit is `deg`, `m` or `um`.
    meaning
        What the coordinate is, in words.
    count
        The key that gives the number of bins.
    span
        The lower edge of the first bin, and the upper edge of the last.
    times
        A key by whose value `span` is multiplied, if there is one.
    per
        A factor on the number of bins.
    """

    def edges_of(grid: Values) -> Floats:
        unscaled = np.linspace(*span, per * grid[count] + 1)
        return unscaled * grid[times] if times else unscaled

    uses = (count, times) if times else (count,)
    return bins_between(stem, unit, meaning, uses, edges_of)


def bins_between(
    stem: str,
    unit: str,
    meaning: str,
    uses: tuple[str, ...],
    edges: FromKeys,
    in_ratios: bool = False,
) -> tuple[Coordinate, ...]:
    """The three coordinates of the bins between any rising edges.

    Parameters
    ----------
    stem, unit, meaning
        As for `equal_bins`.
    uses
        The keys on which the edges depend.
    edges
        Computes the edges from those keys, in `unit`. There is one more than there are bins.
    in_ratios
        If true, a bin's centre is the geometric mean of its edges, and otherwise the arithmetic.
    """

    def centres(grid: Values) -> Floats:
        all_edges = edges(grid)
        low, high = all_edges[..., :-1], all_edges[..., 1:]
        return np.round(np.sqrt(low * high) if in_ratios else (low + high) / 2, _DECIMALS)

    def rounded_edges(grid: Values) -> Floats:
        return np.round(edges(grid), _DECIMALS)

    return _coordinates(stem, unit, meaning, uses, centres, rounded_edges)


def bins_around(
    stem: str, unit: str, meaning: str, uses: tuple[str, ...], values: FromKeys
) -> tuple[Coordinate, ...]:
    """The three coordinates of the bins around nodes that include both ends of a span.

    `values` computes the nodes from the keys in `uses`, and `edges_around` gives the edges. The
    other arguments are those of `equal_bins`.
    """
    return _coordinates(stem, unit, meaning, uses, values, lambda grid: edges_around(values(grid)))


def _coordinates(
    stem: str, unit: str, meaning: str, uses: tuple[str, ...], centres: FromKeys, edges: FromKeys
) -> tuple[Coordinate, ...]:
    dim = f"{stem}_{unit}"
    low_name, high_name = edge_names(dim)

    def coordinate(name: str, words: str, values: FromKeys) -> Coordinate:
        units = _STORED_UNITS[unit]
        return Coordinate(name, (dim,), units, words, uses, values, index=f"{stem}_bin")

    return (
        coordinate(dim, meaning, centres),
        coordinate(low_name, "Lower edge of the bin", lambda grid: edges(grid)[..., :-1]),
        coordinate(high_name, "Upper edge of the bin", lambda grid: edges(grid)[..., 1:]),
    )


def edges_around(nodes: Floats) -> Floats:
    """The edges of one bin around each node: midway between the nodes, and at the two end nodes.

    The trapezoidal rule over the nodes then integrates the bins' means exactly.
    """
    middles = (nodes[..., 1:] + nodes[..., :-1]) / 2
    return np.concatenate([nodes[..., :1], middles, nodes[..., -1:]], axis=-1)


def widths_around(nodes: Floats) -> Floats:
    """The width of the bin around each node."""
    return np.diff(edges_around(nodes))


def sector_edges(bins: int, most: int = MAX_SECTORS) -> Counts:
    """The numbers of the bin edges that bound at most `most` sectors of nearly equal size.

    They run from 0 to `bins`, so their differences are the number of bins in each sector.
    """
    count = min(bins, most)
    return np.arange(count + 1) * bins // count


def sector_means(profile: Sampled, areas: Floats | float = 1.0) -> Sampled:
    """A profile [bin] averaged over each sector, with the `areas` of its bins as weights."""
    bins = profile.replicates.shape[1]
    first_bins = sector_edges(bins)[:-1]
    bin_areas = areas * np.ones(bins)
    by_bin = profile.scaled(bin_areas)
    by_sector = Sampled(
        np.add.reduceat(by_bin.replicates, first_bins, axis=1),
        np.maximum.reduceat(by_bin.resolution, first_bins),
    )
    return by_sector.scaled(1 / np.add.reduceat(bin_areas, first_bins))


def compare_halves(profile: Sampled, bias: float) -> Comparison:
    """The first half of a profile [bin] against the mirror image of the second, by sectors.

    The middle one of an odd number of bins is left out. Beyond their noise, the two may differ by
    the share `bias` of the larger.
    """
    half = profile.replicates.shape[1] // 2
    backward = profile.replicates[:, ::-1]
    first = sector_means(Sampled(profile.replicates[:, :half], profile.resolution))
    second = sector_means(Sampled(backward[:, :half], profile.resolution))
    difference = Sampled(first.replicates - second.replicates, first.resolution * np.sqrt(2))
    allowance = bias * np.maximum(first.value, second.value)
    return Comparison(first.value, second.value, difference.noise, allowance)
