"""The temperatures of several bodies at once, steady or after a time, by Newton's method.

Time steps are backward differences of second order, in the enthalpy. The response to noise in the
load comes from the same factorised matrix, so errors cost little.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from physics.arrays import Floats
from physics.thermal.wall import Body

COLDEST = 1.0
"""In kelvin. At 0 K, radiation has no slope for Newton's method to follow."""

_TOLERANCE, _STALE, _NUDGE = 1e-10, 0.02, 1e-6  # all relative to a temperature
_MAX_STEPS = 500
_LEAST_TRANSFER = 1e-9  # W/m²/K, which keeps the matrix regular


class Unsolved(Exception):
    """A problem that has no solution, in words for the user."""


class Exchange(NamedTuple):
    """Radiation between patches of the bodies, as sparse matrices.

    The load changes by spread @ shares.T @ (gather @ emitted − before).
    """

    gather: Any
    """[patch, node]"""
    shares: Any
    """[emitting patch, absorbing patch]"""
    spread: Any
    """[node, patch]"""
    before: Floats


class Solution(NamedTuple):
    """At the nodes of all bodies, one after another."""

    temperatures: Floats
    deviations: Floats
    """[node, case]: what each deviation of the load does to them."""
    stored: Floats
    """The power that goes into warming."""
    drawn: Floats
    """The power that leaves through nodes that are held."""
    foreseen: Floats
    """The power that changed reflectivities are taken to add to the load."""
    overdrawn: bool
    """Whether more heat is drawn than can be given above 0 K."""


@dataclass(frozen=True)
class Bodies:
    members: Sequence[Body]

    @property
    def starts(self) -> Any:
        return np.cumsum([0, *(len(body.shell.nodes) for body in self.members)])

    def split(self, values: Floats) -> list[Floats]:
        return np.split(values, self.starts[1:-1])

    def each(self, function: Callable[[Body, Floats], Floats], temperatures: Floats) -> Floats:
        return np.concatenate([*map(function, self.members, self.split(temperatures))])

    def slope(self, function: Callable[[Body, Floats], Floats], temperatures: Floats) -> Floats:
        return _slope(partial(self.each, function), temperatures)


def _slope(function: Callable[[Floats], Floats], temperatures: Floats) -> Floats:
    higher, lower = (function(temperatures * (1 + sign * _NUDGE)) for sign in (1, -1))
    return (higher - lower) / (2 * _NUDGE * temperatures)


class Load(NamedTuple):
    """Absorbed power at the nodes. Noise is deviations from it, as [node, case]."""

    mean: Floats
    noise: Floats
    returned_noise: Any = 0.0
    """Of the part that the bodies emitted themselves, which grows and fades with their emission."""
    reflected: Callable[[Floats], Floats] = np.zeros_like
    """What they reflect at a temperature, beyond what they did when that power was traced."""


class Solver:
    def __init__(self, bodies: Bodies, load: Load, exchange: Exchange | None = None):
        self._bodies, self._exchange, self._given = bodies, exchange, load
        self._load = load.mean + np.concatenate([body.imposed for body in bodies.members])
        self._conductance = scipy.sparse.block_diag([b.conductance for b in bodies.members], "csr")
        self._free = np.flatnonzero(np.isnan(self._held(0.0)))
        self._factors: Any = None
        self._factored_at: tuple[Any, float] = np.nan, np.nan

    def steady(self, guess: Any) -> Solution:
        now, surplus = self._settle(guess + 0 * self._load, np.inf, 0.0, 0.0)
        noise = self._given.noise + self._given.returned_noise
        return self._solution(now, self._respond(noise), 0 * now, surplus)

    def transient(self, time: float, steps: int) -> Solution:
        bodies, step = self._bodies, time / steps
        now = np.repeat([body.wall.initial for body in bodies.members], np.diff(bodies.starts))
        heat = earlier_heat = bodies.each(Body.enthalpy, now)
        extra = earlier_extra = 0 * self._given.noise
        for n in range(steps):
            rate, lag = (1.5 / step, 0.5 / step) if n else (1 / step, 0.0)
            past = (rate + lag) * heat - lag * earlier_heat
            now, surplus = self._settle(now, (n + 1) * step, rate, past)
            noise = self._noise(now) + (rate + lag) * extra - lag * earlier_extra
            deviations = self._respond(noise)
            earlier_heat, heat = heat, bodies.each(Body.enthalpy, now)
            earlier_extra, extra = extra, bodies.slope(Body.enthalpy, now)[:, None] * deviations
        return self._solution(now, deviations, rate * heat - past, surplus)

    def _noise(self, temperatures: Floats) -> Floats:
        given = self._given
        if not (x := self._exchange):
            return given.noise
        emitted = x.gather @ self._bodies.each(Body.emitted, temperatures)
        now, traced = (x.spread @ (x.shares.T @ power) for power in (emitted, x.before))
        return given.noise + given.returned_noise * (now / (traced + 1e-300))[:, None]

    def _solution(
        self, now: Floats, deviations: Floats, stored: Floats, surplus: Floats
    ) -> Solution:
        drawn, reflected = surplus.copy(), self._given.reflected(now)
        drawn[self._free] = 0
        x, lacking = self._exchange, -(surplus - drawn)[now == COLDEST].sum()
        foreseen = (x.spread @ (x.shares.T @ (x.gather @ reflected)) if x else 0) - reflected
        overdrawn = lacking > 1e-3 * np.abs(self._load).sum() > 0 > self._load.min()
        return Solution(now, deviations, stored, drawn, foreseen, bool(overdrawn))

    def _sent(self, temperatures: Floats) -> Floats:
        return self._bodies.each(Body.emitted, temperatures) + self._given.reflected(temperatures)

    def _lost(self, temperatures: Floats) -> Floats:
        through = self._bodies.each(Body.through_faces, temperatures)
        return (
            self._sent(temperatures) + through + self._bodies.each(Body.through_edges, temperatures)
        )

    def _held(self, time: float) -> Floats:
        return np.concatenate([body.held(time) for body in self._bodies.members])

    def _surplus(self, temperatures: Floats, rate: float, past: Any) -> Floats:
        """The power at each node that nothing takes."""
        bodies = self._bodies
        surplus = self._load - self._conductance @ bodies.each(Body.potential, temperatures)
        if x := self._exchange:
            change = x.gather @ self._sent(temperatures) - x.before
            surplus += x.spread @ (x.shares.T @ change)
        warming = rate * bodies.each(Body.enthalpy, temperatures) - past if rate else 0.0
        return surplus - self._lost(temperatures) - warming

    def _settle(self, guess: Floats, time: float, rate: float, past: Any) -> tuple[Floats, Floats]:
        """The temperatures, and the surplus there. A node that turns back takes shorter steps."""
        held = self._held(time)
        now = np.where(np.isnan(held), guess, held).clip(min=COLDEST)
        trust, before = np.ones(len(now)), 0 * now
        for n in range(1, _MAX_STEPS):
            then, then_rate = self._factored_at
            if rate != then_rate or not np.abs(now / then - 1).max() < _STALE or n % 8 == 0:
                self._factorise(now, rate)
            surplus = self._surplus(now, rate, past)
            step = self._respond(surplus)
            trust = np.where(step * before < 0, trust / 2, np.minimum(1.2 * trust, 1))
            following = np.clip(now + step, now / (1 + trust), now * (1 + trust)).clip(min=COLDEST)
            change = np.abs((now + step).clip(min=COLDEST) / now - 1).max()
            before, now = following - now, following
            # Late steps are allowed the rounding errors of an ill-conditioned matrix.
            if change < (_TOLERANCE if n < 40 else _NUDGE):
                return now, surplus
        raise Unsolved(f"the conduction solver did not converge; its last step was {change:.1e}")

    def _factorise(self, temperatures: Floats, rate: float) -> None:
        """Exchange would fill the matrix. Its patches are further unknowns instead."""
        bodies, free, diagonal = self._bodies, self._free, scipy.sparse.diags_array
        local = _slope(self._lost, temperatures) + rate * bodies.slope(Body.enthalpy, temperatures)
        # Where a loss falls with temperature, as in boiling, a step must still follow the surplus.
        local = np.abs(local) + _LEAST_TRANSFER * np.concatenate(
            [b.node_areas for b in bodies.members]
        )
        matrix = self._conductance @ diagonal(bodies.slope(Body.potential, temperatures))
        matrix = (matrix + diagonal(local)).tocsr()[free][:, free]
        if x := self._exchange:
            emitted = (x.gather @ diagonal(_slope(self._sent, temperatures))).tocsr()
            one = scipy.sparse.eye_array(len(x.before))
            rows = [matrix, None, -x.spread[free]], [-emitted[:, free], one, None]
            matrix = scipy.sparse.block_array([*rows, [None, -x.shares.T, one]])
        options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        self._factors = scipy.sparse.linalg.splu(matrix.tocsc(), "MMD_AT_PLUS_A", **options)
        self._factored_at = temperatures, rate

    def _respond(self, load: Floats) -> Floats:
        given, response = np.zeros((self._factors.shape[0], *load.shape[1:])), np.zeros(load.shape)
        given[: len(self._free)] = load[self._free]
        response[self._free] = self._factors.solve(given)[: len(self._free)]
        return response
