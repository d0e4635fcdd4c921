"""The temperatures of several bodies at once, steady or after a time, by Newton's method.

Time steps are backward differences of second order, in the enthalpy. The response to noise in the
load comes from the same factorised matrix, so errors cost little.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from physics.arrays import Floats
from physics.thermal.wall import Body

COLDEST = 1.0
"""In kelvin. At 0 K, radiation has no slope for Newton's method to follow."""

_TOLERANCE, _STALE, _NUDGE = 1e-10, 0.02, 1e-6  # all relative to a temperature
_MAX_STEPS = 300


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
        higher, lower = (self.each(function, temperatures * (1 + s * _NUDGE)) for s in (1, -1))
        return (higher - lower) / (2 * _NUDGE * temperatures)


def _lost(body: Body, temperature: Floats) -> Floats:
    through = body.through_faces(temperature) + body.through_edges(temperature)
    return body.emitted(temperature) + through


class Solver:
    def __init__(
        self, bodies: Bodies, load: Floats, exchange: Exchange | None = None, gain: Any = 0.0
    ):
        """At each node, the load grows by `gain` times the temperature."""
        self._bodies, self._exchange, self._gain = bodies, exchange, gain
        self._load = load + np.concatenate([body.imposed for body in bodies.members])
        self._conductance = scipy.sparse.block_diag([b.conductance for b in bodies.members], "csr")
        self._free = np.flatnonzero(np.isnan(self._held(0.0)))
        self._factors: Any = None
        self._factored_at: tuple[Any, float] = np.nan, np.nan

    def steady(self, guess: Any, noise: Floats) -> Solution:
        """`noise` holds deviations of the load, as [node, case]."""
        temperatures, drawn = self._settle(guess + 0 * self._load, np.inf, 0.0, 0.0)
        return Solution(temperatures, self._respond(noise), 0 * drawn, drawn)

    def transient(self, time: float, steps: int, noise: Floats) -> Solution:
        bodies, step = self._bodies, time / steps
        now = np.repeat([body.wall.initial for body in bodies.members], np.diff(bodies.starts))
        heat = earlier_heat = bodies.each(Body.enthalpy, now)
        extra = earlier_extra = 0 * noise
        for n in range(steps):
            rate, lag = (1.5 / step, 0.5 / step) if n else (1 / step, 0.0)
            past = (rate + lag) * heat - lag * earlier_heat
            now, drawn = self._settle(now, (n + 1) * step, rate, past)
            deviations = self._respond(noise + (rate + lag) * extra - lag * earlier_extra)
            earlier_heat, heat = heat, bodies.each(Body.enthalpy, now)
            earlier_extra, extra = extra, bodies.slope(Body.enthalpy, now)[:, None] * deviations
        return Solution(now, deviations, rate * heat - past, drawn)

    def _held(self, time: float) -> Floats:
        return np.concatenate([body.held(time) for body in self._bodies.members])

    def _surplus(self, temperatures: Floats, rate: float, past: Any) -> Floats:
        """The power at each node that nothing takes."""
        bodies = self._bodies
        surplus = self._load - self._conductance @ bodies.each(Body.potential, temperatures)
        surplus += self._gain * temperatures
        if x := self._exchange:
            change = x.gather @ bodies.each(Body.emitted, temperatures) - x.before
            surplus += x.spread @ (x.shares.T @ change)
        warming = rate * bodies.each(Body.enthalpy, temperatures) - past if rate else 0.0
        return surplus - bodies.each(_lost, temperatures) - warming

    def _settle(self, guess: Floats, time: float, rate: float, past: Any) -> tuple[Floats, Floats]:
        held = self._held(time)
        now = np.where(np.isnan(held), guess, held).clip(min=COLDEST)
        for n in range(1, _MAX_STEPS):
            then, then_rate = self._factored_at
            if rate != then_rate or not np.abs(now / then - 1).max() < _STALE or n % 8 == 0:
                self._factorise(now, rate)
            surplus = self._surplus(now, rate, past)
            following = np.clip(now + self._respond(surplus), now / 2, 2 * now).clip(min=COLDEST)
            change, now = np.abs(following / now - 1).max(), following
            # Late steps are allowed the rounding errors of an ill-conditioned matrix.
            if change < (_TOLERANCE if n < 40 else _NUDGE):
                lacking = -surplus[self._free][now[self._free] == COLDEST].sum()
                if lacking > 1e-3 * np.abs(self._load).sum() > 0 > self._load.min():
                    raise Unsolved("more heat is drawn from a surface than it can give at 0 K")
                return now, np.where(np.isnan(held), 0.0, surplus)
        raise Unsolved(f"the conduction solver did not converge; its last step was {change:.1e}")

    def _factorise(self, temperatures: Floats, rate: float) -> None:
        """Exchange would fill the matrix. Its patches are further unknowns instead."""
        bodies, free, diagonal = self._bodies, self._free, scipy.sparse.diags_array
        local = bodies.slope(_lost, temperatures) + rate * bodies.slope(Body.enthalpy, temperatures)
        matrix = self._conductance @ diagonal(bodies.slope(Body.potential, temperatures))
        matrix = (matrix + diagonal(local - self._gain)).tocsr()[free][:, free]
        if x := self._exchange:
            emitted = (x.gather @ diagonal(bodies.slope(Body.emitted, temperatures))).tocsr()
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
