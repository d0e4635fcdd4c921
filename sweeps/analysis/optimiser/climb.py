"""Climbing one hill: trace designs in a box, fit a surface, and move the box to its best design.

Each round ends in one of these ways.

- The surface misses the readings: the box shrinks.
- Its best design lies at the box's edge, and is clearly better: the box moves there.
- Otherwise two *regrets* are found, which say how much of the objective a wrong choice may cost:
  one from the noise, and one from the surface's misfit. If both are small beside the error that
  the final trace will state, the climb has settled. If the misfit's is the larger, the box shrinks.
  If the noise's is, the box grows while the surface fits, and after that the photons do.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from physics.arrays import Floats
from sweeps.analysis.optimiser import walls
from sweeps.analysis.optimiser.surface import (
    ResponseSurface,
    SearchBox,
    SurfaceFit,
    WallPlane,
    designs_needed,
)
from sweeps.analysis.optimiser.trials import (
    MARGINS,
    OBJECTIVE,
    Problem,
    Readings,
    Searching,
    Trial,
    ranked,
    violation,
)

MOST_ROUNDS = 40
REGRET = 0.05
"""What a settled climb may lose of the objective, in the final trace's standard errors."""

_WIDEST, _NARROWEST = 0.25, 1e-6  # half-widths of a box
_POOR_MISFIT = 0.05  # of a response's variation within the box
_EDGE = 0.9  # in the box's own coordinates
_MORE_PHOTONS = 4
_FULL_TRACES = 4  # that may be spent in a row on meeting the constraints


@dataclass(frozen=True)
class Doubt:
    """The best designs [design, key] of surfaces that the readings allow as well as the fitted."""

    by_noise: Floats
    by_misfit: Floats


class Climb:
    """The state of one climb. `centre` is its best design so far.

    `least_errors` stand in for the responses' standard errors where these are exact.
    """

    fit: SurfaceFit
    surface: ResponseSurface
    """That of `fit`, with its margins corrected by the latest full trace."""
    full: Readings | None = None
    """The latest trace with the study's own effort."""
    doubt: Doubt | None = None

    def __init__(
        self, problem: Problem, start: Floats, half_width: float, photons: int, least_errors: Floats
    ):
        self.problem, self.centre, self.photons = problem, start, photons
        self._least_errors, self._steps = least_errors, problem.space.steps
        self._half_width = np.maximum(min(half_width, _WIDEST), self._steps)
        self._most_photons = problem.most_photons
        self._corrections = np.zeros_like(least_errors)
        self._wall: WallPlane | None = None
        self._unsure_width = np.zeros_like(start)
        self._has_met_failures = False  # designs that the system takes, but that have no value
        self._rounds, self._has_just_moved, self._may_grow = 0, False, True
        self.has_surface = self.has_settled = False

    @property
    def errors(self) -> Floats:
        """Those that the final trace will state for each response, once `full` is known."""
        if self.full is None:
            return self._least_errors
        return np.fmax(self.full.stderr[0], self._least_errors)

    @property
    def doubt_along_wall(self) -> Floats:
        """How far along each key the top may lie, if the climb has ended at a curved wall.

        The box shrinks until a plane fits that wall, and is then too small to show much of a slope
        along it. So this is the half-width of the last box in which the misfit cost an error.
        """
        return self._unsure_width if self._wall else np.zeros_like(self.centre)

    def roughly(self) -> Searching[bool]:
        """Go on until the surface fits and has its best design in the box; False if never."""
        while self._rounds < MOST_ROUNDS:
            self._rounds += 1
            box = self._box()
            designs, refused = self._designs_in(box)
            readings = yield Trial(designs, self.photons)
            valid = readings.is_valid
            designs, values, failed = designs[valid], readings.values[valid], designs[~valid]
            self._has_met_failures |= bool(len(failed))
            self._wall = yield from self._wall_in(box, designs, refused, failed)
            if len(designs) and not valid[0]:  # the centre itself has failed
                self.centre = designs[np.linalg.norm(designs - self.centre, axis=1).argmin()]
            fit = SurfaceFit.of(box, designs, readings.replicates[valid])
            if fit:
                self.fit, self.surface = fit, fit.surface.shifted(self._corrections)
                self.has_surface, self._designs = True, designs
            if fit is None or self._is_poor(values):
                if len(designs):
                    scales = np.maximum(values.std(axis=0), self._least_errors)
                    self.centre = designs[ranked(values + self._corrections, scales)[0]]
                if self._shrink() or fit is None:
                    continue
            if not (yield from self._move_to_best()):
                return True
        return False

    def precisely(self) -> Searching[None]:
        """After `roughly`, go on until the regrets are small, or nothing more can be done."""
        self._may_grow = True
        while True:
            is_first_pass = self.full is None
            if is_first_pass:
                yield from self._trace_in_full()
            if not self._improve():
                if not is_first_pass:
                    yield from self._trace_in_full()
                if not (self._is_at_edge_after_correction() or self._improve()):
                    self.has_settled = True
                    return
            if not (yield from self.roughly()):
                yield from self._trace_in_full()
                self.doubt = self._doubt()
                return

    def best_of(self, surface: ResponseSurface) -> Floats:
        """The best design of a surface like its own."""
        return surface.best(self.centre[None], self._steps, self._wall)

    def last_possible(self, inside: Floats, outside: Floats) -> Searching[Floats]:
        """The design nearest to `outside`, on the line from `inside`, that is within the walls."""
        design = walls.last_allowed(self.problem, inside, outside)
        if self._has_met_failures:
            (design,) = yield from walls.last_with_value(
                self.problem, inside[None], design[None], self.photons
            )
        return design

    # One round.

    def _box(self) -> SearchBox:
        half_width = self._half_width.copy()
        is_whole = self._steps > 0
        half_width[is_whole] = np.round(half_width / np.where(is_whole, self._steps, 1))[is_whole]
        half_width[is_whole] *= self._steps[is_whole]
        return SearchBox(
            np.maximum(self.centre - half_width, 0), np.minimum(self.centre + half_width, 1)
        )

    def _designs_in(self, box: SearchBox) -> tuple[Floats, Floats]:
        """The centre and others that the system takes; and those that it refused on the way."""
        count = designs_needed(int((self._half_width > 0).sum()))
        taken = [self.centre]
        refused: list[Floats] = []
        for design in self.problem.space.filling(box.low, box.high, 8 * count):
            if len(taken) == count:
                break
            if not np.array_equal(design, self.centre):
                (taken if self.problem.allows(design) else refused).append(design)
        return np.array(taken), np.reshape(refused, (-1, len(self.centre)))

    def _wall_in(
        self, box: SearchBox, valid: Floats, refused: Floats, failed: Floats
    ) -> Searching[WallPlane | None]:
        """The plane that parts the valid designs from the others, if there are both."""
        beyond = np.concatenate([failed, refused])
        if len(valid) < 2 or not len(beyond):
            return None
        inside, outside = walls.lines_across(box, valid[1:], beyond)
        lines = zip(inside, outside, strict=True)
        edge = np.array([walls.last_allowed(self.problem, *line) for line in lines])
        if len(failed):
            edge = yield from walls.last_with_value(self.problem, inside, edge, self.photons)
        return walls.through(box, edge, outward=beyond.mean(axis=0) - valid.mean(axis=0))

    def _is_poor(self, values: Floats) -> bool:
        """Whether the surface misses the objective, or a constraint that matters in the box."""
        matters = (values + self._corrections).min(axis=0) < 0
        matters[OBJECTIVE] = True
        limits = np.maximum(_POOR_MISFIT * self.surface.scales, REGRET * self.errors)
        return bool((self.fit.misfit > limits)[matters].any())

    def _move_to_best(self) -> Searching[bool]:
        """Take the surface's best design as the centre, and say whether to look further out."""
        before = self.centre
        best = self.surface.best(self._designs, self._steps, self._wall)
        yield from self._move_toward(best)
        at_edge = self._keys_at_edge(best)
        moves = bool(at_edge.any()) and self._is_clearly_better(self.centre, before)
        if moves and self._has_just_moved:
            self._half_width[at_edge] = self._widened()[at_edge]
        self._has_just_moved = moves
        return moves

    def _move_toward(self, best: Floats) -> Searching[None]:
        """Take `best` as the centre; or, if it is beyond a wall, a design on the wall near it."""
        reached = yield from self.last_possible(self.centre, best)
        if not np.array_equal(reached, self.problem.space.snapped(best)):
            # From a centre on a curved wall the line leaves at once, so come from within too.
            pair = np.array([reached, (yield from self.last_possible(self._midst(), best))])
            reached = pair[ranked(self.surface.at(pair), self.surface.scales)[0]]
        self.centre = reached

    def _midst(self) -> Floats:
        """The design of the latest fit that is nearest to the mean of them all."""
        scaled = self.surface.box.scaled(self._designs)
        return self._designs[np.linalg.norm(scaled - scaled.mean(axis=0), axis=1).argmin()]

    def _keys_at_edge(self, design: Floats) -> np.ndarray:
        """Along which a design is at an edge of the surface's box that is not a bound."""
        box = self.surface.box
        scaled = box.scaled(design)
        at_edge = ((scaled < -_EDGE) & (box.low > 1e-9)) | (
            (scaled > _EDGE) & (box.high < 1 - 1e-9)
        )
        return at_edge & (box.high > box.low)

    def _is_clearly_better(self, design: Floats, other: Floats) -> bool:
        surface, pair = self.surface, np.array([design, other])
        values = surface.at(pair)
        violations = violation(values, surface.scales)
        if violations[1] > violations[0] + 0.1:
            return True
        gain = values[0, OBJECTIVE] - values[1, OBJECTIVE]
        gains = [
            surface.disturbed(change, other).at(design)[OBJECTIVE] for change in self.fit.noise
        ]
        return bool(gain > max(3 * np.std(gains), REGRET * self.errors[OBJECTIVE]))

    def _widened(self) -> Floats:
        return np.minimum(2 * self._half_width, np.maximum(_WIDEST, self._steps))

    def _shrink(self) -> bool:
        """Halve the box along the keys that matter most within it. False if it is too small."""
        shrinks = self._half_width > _NARROWEST
        if self.has_surface and shrinks.any():
            changes = np.abs(self.surface.coefficients / self.surface.scales).max(axis=1)
            effects = np.where(shrinks, (self.surface.powers > 0).T @ changes, 0)
            shrinks &= effects >= effects.max() / 4
        self._half_width[shrinks] /= 2
        # A whole number is narrowed down to its neighbours, and then held.
        was_narrowest = shrinks & (self._half_width < 0.51 * self._steps)
        self._half_width[shrinks] = np.maximum(self._half_width, self._steps)[shrinks]
        self._half_width[was_narrowest] = 0
        self._may_grow = False
        return bool(shrinks.any())

    # Settling.

    def _trace_in_full(self) -> Searching[None]:
        """Learn the final errors at the centre, and move it until it meets the constraints.

        Common random numbers help with differences, but not with a margin's own value.
        """
        for attempt in range(1, _FULL_TRACES + 1):
            full = yield Trial(self.centre[None], None)
            if not full.is_valid[0]:  # step back from a wall that fewer photons did not show
                self._has_met_failures = True
                (self.centre,) = yield from walls.last_with_value(
                    self.problem, self._midst()[None], self.centre[None], None
                )
                full = yield Trial(self.centre[None], None)
            self.full = full
            if not full.is_valid[0]:
                return
            self._most_photons = max(int(full.photons[0]), self.photons)
            expected = self.surface.at(self.centre)
            misses = full.values[0] - expected
            misses[OBJECTIVE] = 0
            self._corrections += misses
            self.surface = self.surface.shifted(misses)
            is_active = np.minimum(expected, full.values[0]) < self.errors
            if attempt == _FULL_TRACES or not (is_active & (np.abs(misses) > self.errors)).any():
                return
            yield from self._move_toward(self.best_of(self.surface))

    def _is_at_edge_after_correction(self) -> bool:
        """Whether a constraint has turned out to lie beyond the box."""
        is_violated = (self.surface.at(self.centre) < -self.errors)[MARGINS].any()
        return bool(is_violated and self._keys_at_edge(self.centre).any())

    def _doubt(self) -> Doubt:
        def best_designs(changes: Iterable[Floats]) -> Floats:
            surfaces = (self.surface.disturbed(change, self.centre) for change in changes)
            return np.array([self.best_of(self.surface), *map(self.best_of, surfaces)])

        noise = self.fit.noise if self.fit.noise.any() else ()
        by_misfit = list(best_designs(self.fit.tilts()))
        if self._wall:
            for wall in self._wall.tilted(self.surface.box, self.centre):
                by_misfit.append(self.surface.best(self.centre[None], self._steps, wall))
        return Doubt(best_designs(noise), np.array(by_misfit))

    def _improve(self) -> bool:
        """Change the box or the photons for the next round; False if there is no need or way."""
        self.doubt = self._doubt()
        here = self.surface.at(self.centre)[OBJECTIVE]
        by_noise, by_misfit = (
            np.abs(self.surface.at(designs)[:, OBJECTIVE] - self.surface.at(designs[0])[OBJECTIVE])
            for designs in (self.doubt.by_noise, self.doubt.by_misfit)
        )
        noise_regret, misfit_regret = by_noise.mean(), by_misfit.max()
        # A curved wall is not the plane that was fitted to it, which a smaller box mends too.
        if self._wall:
            misfit_regret += max(self.surface.at(self.doubt.by_noise[0])[OBJECTIVE] - here, 0)
            if misfit_regret > self.errors[OBJECTIVE]:
                self._unsure_width = np.where(self._steps > 0, 0, self._half_width)
        allowed = REGRET * self.errors[OBJECTIVE]
        if noise_regret + misfit_regret <= allowed:
            return False
        if misfit_regret > noise_regret:
            return self._shrink()
        if (
            self._may_grow
            and not self.fit.misfit.any()
            and (self._widened() > self._half_width).any()
        ):
            self._half_width = self._widened()
            return True
        if self.photons >= self._most_photons:
            return False
        # The regret falls at least in proportion to the photons.
        is_far = noise_regret > _MORE_PHOTONS**3 * allowed
        self.photons = min(self.photons * _MORE_PHOTONS ** (2 if is_far else 1), self._most_photons)
        self._corrections = np.zeros_like(self._corrections)
        return True
