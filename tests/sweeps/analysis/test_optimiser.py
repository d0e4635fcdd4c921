"""The search on functions whose optimum is known, with noise that nearby designs partly share."""

import numpy as np
import pytest

from physics.blocks import REPLICATES
from sweeps.analysis.optimiser.search import search
from sweeps.analysis.optimiser.space import SearchedKey, Space
from sweeps.analysis.optimiser.trials import Problem, Readings

PHOTONS = 10**8


def unit_keys(count):
    return [SearchedKey(f"x{i}", 0.0, 1.0) for i in range(count)]


class Run:
    """A search. `function` gives a design's responses, and `error` is theirs at `PHOTONS`."""

    def __init__(self, function, keys, error=0.0, allows=lambda x: True, seed=0):
        self.space, rng = Space(keys), np.random.default_rng(seed)
        self.photons = self.designs = 0
        searching = search(Problem(self.space, lambda d: allows(self.values(d)), PHOTONS))
        waves, phases = {}, rng.uniform(0, 2 * np.pi, (3, REPLICATES, 8))
        try:
            designs, photons = next(searching)
            while True:
                photons = photons or PHOTONS
                self.photons += photons * len(designs)
                self.designs += len(designs)
                exact = np.array([np.atleast_1d(function(self.values(d))) for d in designs], float)
                exact[[not allows(self.values(d)) for d in designs]] = np.nan
                k = waves.setdefault(photons, rng.standard_cauchy((*phases.shape, len(keys))) * 3)
                noise = np.cos(np.einsum("rnwk,dk->drnw", k, designs) + phases).sum(axis=-1) / 2
                size = np.multiply(error, (PHOTONS / photons * REPLICATES) ** 0.5)
                replicates = exact[..., None] + noise[:, : exact.shape[1]] * np.c_[size]
                stderr = replicates.std(axis=-1, ddof=1) / REPLICATES**0.5
                readings = Readings(replicates, stderr, np.full(len(designs), photons))
                designs, photons = searching.send(readings)
        except StopIteration as stop:
            self.optimum = stop.value
        if found := self.optimum:
            self.best, self.low, self.high = map(self.values, (found.design, found.low, found.high))

    def values(self, design):
        return np.array(list(self.space.values(design).values()), float)

    def holds(self, truth):
        return bool(((self.low <= truth) & (truth <= self.high)).all())


def skewed_hill(x):
    """Its top is 0, at (0.3, 0.6, 0.45)."""
    u = np.array([[6, 2, 0], [0, 4, -2], [1, 0, 3]]) @ (x - [0.3, 0.6, 0.45])
    return (1 + u - np.exp(u)).sum()


def test_the_ranges_hold_a_skewed_hills_top_and_are_no_wider_than_they_need_be():
    top = np.array([0.3, 0.6, 0.45])
    for seed in range(4):
        run = Run(skewed_hill, unit_keys(3), error=1e-4, seed=seed)
        assert run.holds(top) and run.optimum.has_settled and skewed_hill(run.best) > -5e-5
        for ends in (run.low, run.high):
            losses = [-skewed_hill(np.where(np.arange(3) == i, ends, run.best)) for i in range(3)]
            assert min(losses) > 1e-4 and max(losses) < 5e-4
        assert run.photons < 0.1 * run.designs * PHOTONS


@pytest.mark.parametrize("error", [0, 1e-3])
def test_a_narrow_high_hill_beats_a_broad_low_one(error):
    def hills(x):
        narrow = np.exp(-(((x - [0.8, 0.2]) / 0.1) ** 2).sum())
        return 1.03 * narrow + np.exp(-(((x - [0.25, 0.7]) / 0.25) ** 2).sum())

    assert Run(hills, unit_keys(2), error).best == pytest.approx([0.8, 0.2], abs=0.003)


@pytest.mark.parametrize("error", [0, 1e-4])
def test_an_active_constraint_is_met_within_its_error(error):
    run = Run(lambda x: [x[0] + 2 * x[1], 0.5 - x @ x], unit_keys(2), [error, error])
    assert run.best @ run.best == pytest.approx(0.5, abs=3 * error + 2e-6)
    assert run.best == pytest.approx(np.sqrt([0.1, 0.4]), abs=30 * error + 1e-3)
    assert not error or run.holds(np.sqrt([0.1, 0.4]))


def test_a_small_feasible_region_is_found_and_an_empty_one_gives_nothing():
    def within(radius_squared):
        return lambda x: [x[0], radius_squared - ((x - 0.37) ** 2).sum()]

    assert Run(within(1e-4), unit_keys(2)).best == pytest.approx([0.38, 0.37], abs=2e-4)
    assert Run(within(-1e-3), unit_keys(2)).optimum is None


def test_the_best_design_slides_along_the_edge_of_what_the_system_takes():
    run = Run(lambda x: x[0] + 2 * x[1], unit_keys(2), 1e-5, allows=lambda x: x @ x <= 0.5)
    assert run.best @ run.best <= 0.5 and run.best @ [1, 2] == pytest.approx(2.5**0.5, abs=3e-5)


@pytest.mark.parametrize("error", [0, 1e-5])
def test_the_best_design_and_its_ranges_stop_where_the_objective_has_no_value(error):
    def cut_off(x):
        return x[0] - (x[1] - 0.3) ** 2 if x[0] <= 0.75 else np.nan

    run = Run(cut_off, unit_keys(2), error)
    assert cut_off(run.best) == pytest.approx(0.75, abs=3 * error + 0.25 / 2**16)  # by bisection
    assert run.high[0] < 0.7501 and run.low[1] < 0.3 < run.high[1] < 0.31


@pytest.mark.parametrize("is_refused", [True, False])
@pytest.mark.parametrize(("slopes", "radius"), [((3, 1), 0.5**0.5), ((1, 3), 0.2**0.5)])
def test_the_top_on_a_curved_wall_of_refused_or_failing_designs(slopes, radius, is_refused):
    def within(x):
        return x @ x <= radius**2

    def slope(x):
        return x @ slopes if within(x) else np.nan

    run = Run(slope, unit_keys(2), 1e-5, allows=within if is_refused else lambda x: True)
    top = radius * np.array(slopes) / np.hypot(*slopes)
    assert slope(run.best) == pytest.approx(top @ slopes, abs=2e-5)  # as the ranges allow
    assert run.holds(top) and run.optimum.has_settled and (run.high - run.low).max() < 0.05


def test_a_whole_number_a_bound_a_key_of_no_effect_and_one_that_spans_decades():
    keys = [
        SearchedKey("rows", 1, 40, whole=True),
        SearchedKey("rising", 2.0, 5.0),
        SearchedKey("idle", 0.0, 1.0),
        SearchedKey("fraction", 1e-7, 1e-1),
    ]

    def function(x):
        return -(((x[0] - 17.3) / 5) ** 2) + x[1] - (np.log10(x[3]) + 5) ** 2

    run = Run(function, keys, error=1e-5)
    assert run.low[0] == run.best[0] == run.high[0] == 17
    assert run.best[1] == 5 and run.low[1] > 4.999
    assert run.low[2] < 0.1 and run.high[2] > 0.9
    assert run.low[3] < 1e-5 < run.high[3] < 1.05e-5


def test_whole_numbers_alone_in_a_slanting_valley():
    def valley(x):
        return -((x[0] - 2 * x[1]) ** 2) - 0.05 * (x[1] - 11.2) ** 2

    keys = [SearchedKey("a", 0, 60, whole=True), SearchedKey("b", 0, 30, whole=True)]
    assert Run(valley, keys).best.tolist() == [22, 11]


def test_a_kink():
    run = Run(lambda x: min(3 * x[0], 1 - x[0]), unit_keys(1), error=1e-5)
    assert run.best == pytest.approx([0.25], abs=3e-5)
