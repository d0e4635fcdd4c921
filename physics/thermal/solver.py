"""The temperatures of several bodies at once, steady or after a time, by Newton's method.

**The equations.** At each node that is not held, the residual of the heat balance must vanish:

    r(T) = Q + X(T) − K θ(T) − L(T) − dH(T)/dt = 0          [W].

Q is the power that was traced to the node or is imposed on it, and X is the change in it that the
bodies' own radiation brings about (see `Exchange`). K θ is what the node conducts away, L is what
it radiates and loses at faces and edges, and H is its enthalpy: see `wall.py`.

**Newton's method.** Each iteration solves J δT = r for J = −∂r/∂T, by sparse LU factors. The
factors are kept for as long as the temperatures stay near those at which they were made. Every
term but X depends on T through a function of one node, whose derivative is a central difference.

**Time.** The steps are equal, and are backward differences of second order in the enthalpy:

    dH/dt ≈ (3 Hₙ₊₁ − 4 Hₙ + Hₙ₋₁) / 2Δt,     but (H₁ − H₀) / Δt for the first.

**Noise.** Q comes from a Monte Carlo trace. A replicate whose Q is off by δQ has, to first order,
temperatures that are off by J⁻¹ δQ. That takes the same factors, so errors cost little.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from physics.arrays import Counts, Floats
from physics.thermal.shell import SparseMatrix
from physics.thermal.wall import Body

COLDEST = 1.0
"""No temperature is below this, in kelvin. At 0 K, radiation has no slope for Newton to follow."""

NodeFunction = Callable[[Body, Floats], Floats]
"""A method of `Body` such as `Body.emitted`: from its temperatures [node] to a value at each."""

_TOLERANCE = 1e-10
"""Newton's method ends when it changes no temperature by this share."""

_LATE_TOLERANCE = 1e-6
_LATE_ITERATION = 40
"""From here on it is allowed the rounding errors of an ill-conditioned matrix."""

_MAX_ITERATIONS = 500

_REFACTORISE_CHANGE = 0.02
_REFACTORISE_EVERY = 8
"""The matrix is made anew once a temperature has moved by that share, and every so often."""

_DIFFERENCE_STEP = 1e-6
"""The step of the central differences, as a share of the temperature."""

_LEAST_TRANSFER = 1e-9
"""In W/m²/K. It is added to the matrix, to keep that regular, and not to the residual."""

_OVERDRAWN_SHARE = 1e-3
"""The share of the gross load that nodes at `COLDEST` may lack."""


class Unsolved(Exception):
    """A problem that has no solution, in words for the user."""


@dataclass(frozen=True)
class Bodies:
    """Several bodies, whose nodes are numbered through, one body after another."""

    members: Sequence[Body]

    @property
    def starts(self) -> Counts:
        """The number of each body's first node, and lastly the number of all nodes."""
        return np.cumsum([0, *(len(body.shell.nodes) for body in self.members)])

    @property
    def imposed(self) -> Floats:
        """[node]: `Body.imposed`, in W."""
        return np.concatenate([body.imposed for body in self.members])

    @property
    def initial_temperatures(self) -> Floats:
        """[node]: in kelvin, at time 0."""
        return np.repeat([body.wall.initial for body in self.members], np.diff(self.starts))

    def split(self, at_nodes: Floats) -> list[Floats]:
        """Each body's part of an array [node]."""
        return np.split(at_nodes, self.starts[1:-1])

    def evaluate(self, function: NodeFunction, temperatures: Floats) -> Floats:
        """[node]: the function of each body, at the temperatures [node] in kelvin."""
        parts = zip(self.members, self.split(temperatures), strict=True)
        return np.concatenate([function(body, kelvin) for body, kelvin in parts])

    def derivative(self, function: NodeFunction, temperatures: Floats) -> Floats:
        """[node]: the function's derivative by each node's own temperature, per kelvin."""
        return _derivative(partial(self.evaluate, function), temperatures)


def _derivative(function: Callable[[Floats], Floats], temperatures: Floats) -> Floats:
    higher = function(temperatures * (1 + _DIFFERENCE_STEP))
    lower = function(temperatures * (1 - _DIFFERENCE_STEP))
    return (higher - lower) / (2 * _DIFFERENCE_STEP * temperatures)


class Load(NamedTuple):
    """The radiation that the nodes absorbed in a trace, in W."""

    mean: Floats
    """[node]: from all sources, the bodies themselves among them."""
    noise: Floats
    """[node, replicate]: each replicate's deviation, in the part that came from other sources."""
    returned_noise: Floats | float = 0.0
    """The same for the part that the bodies emitted, which grows and fades with their emission."""
    extra_reflected: Callable[[Floats], Floats] = np.zeros_like
    """From temperatures [node] to the power that they reflect beyond what they did in the trace."""


class Exchange(NamedTuple):
    """The radiation between patches of the bodies, linearised about one trace.

    If the nodes send out the power E(T), and no longer what was traced, their load changes by

        X(T) = to_nodes @ shares.T @ (to_patches @ E(T) − traced_emission)          [W].

    So a patch's radiation is taken to go where it went in the trace, whatever its amount.
    """

    to_patches: SparseMatrix
    """[patch, node]: the share of a node's emission that belongs to each patch."""
    shares: SparseMatrix
    """[emitting patch, absorbing patch]: the share of one's emission that the other absorbs."""
    to_nodes: SparseMatrix
    """[node, patch]: the share of what a patch absorbs that goes to each node."""
    traced_emission: Floats
    """[patch]: what it emitted in the trace, in W."""

    def absorbed(self, emitted: Floats) -> Floats:
        """[node]: what each absorbs, in W, of the power `emitted` [patch]."""
        return self.to_nodes @ (self.shares.T @ emitted)


class Solution(NamedTuple):
    """The solved state at the nodes of all bodies, in the order of `Bodies`."""

    temperatures: Floats
    """[node]: in kelvin."""
    deviations: Floats
    """[node, replicate]: what each replicate's noise adds to them, to first order, in kelvin."""
    stored: Floats
    """[node]: dH/dt, the power that goes into warming, in W. It is 0 in a steady state."""
    drawn: Floats
    """[node]: the power that leaves through a node because it is held, in W."""
    reflection_gain: Floats
    """[node]: the power that changed reflectivities are taken to add to the load, in W."""
    overdrawn: bool
    """Whether a negative imposed flux draws more heat than the bodies can give above 0 K."""


class _TimeStep(NamedTuple):
    """A backward difference, in the form dH/dt = rate × H − history."""

    time: float
    """At the end of the step, in seconds."""
    rate: float
    """In 1/s."""
    history: Floats | float
    """[node]: the part that the earlier enthalpies give, in W."""


_STEADY = _TimeStep(time=np.inf, rate=0.0, history=0.0)


class Solver:
    """Solves the heat balance at the top of this file, by `steady` or by `transient`.

    Parameters
    ----------
    bodies
        The shells with their walls.
    load
        The radiation that their nodes absorbed in a trace.
    exchange
        How that load changes with the bodies' own emission. With None it does not.
    """

    def __init__(self, bodies: Bodies, load: Load, exchange: Exchange | None = None):
        self._bodies = bodies
        self._load = load
        self._exchange = exchange
        self._supplied = load.mean + bodies.imposed
        self._conductance = scipy.sparse.block_diag(
            [body.conductance for body in bodies.members], "csr"
        )
        self._free_nodes = np.flatnonzero(np.isnan(self._held_temperatures(0.0)))
        self._factors: scipy.sparse.linalg.SuperLU = None
        self._factorised_temperatures: Floats | float = np.nan
        self._factorised_rate = np.nan

    def steady(self, guess: Floats | float) -> Solution:
        """The steady state, from a first guess in kelvin: one for all nodes, or one for each.

        An edge that is held at a temperature against time takes its last one.
        """
        temperatures, residual = self._newton(guess + 0 * self._supplied, _STEADY)
        deviations = self._solve_linearised(self._load.noise + self._load.returned_noise)
        return self._solution(temperatures, deviations, stored=0 * temperatures, residual=residual)

    def transient(self, time: float, steps: int) -> Solution:
        """The state `time` seconds after the initial temperatures, reached in equal steps."""
        bodies = self._bodies
        duration = time / steps
        temperatures = bodies.initial_temperatures
        enthalpy = earlier_enthalpy = bodies.evaluate(Body.enthalpy, temperatures)
        # The replicates' deviations of the enthalpy obey the same differences, linearised.
        enthalpy_noise = earlier_enthalpy_noise = 0 * self._load.noise
        for step in range(steps):
            # dH/dt = rate × Hₙ₊₁ − (rate + lag) × Hₙ + lag × Hₙ₋₁
            if step == 0:
                rate, lag = 1 / duration, 0.0
            else:
                rate, lag = 1.5 / duration, 0.5 / duration
            history = (rate + lag) * enthalpy - lag * earlier_enthalpy
            time_step = _TimeStep((step + 1) * duration, rate, history)
            temperatures, residual = self._newton(temperatures, time_step)
            deviations = self._solve_linearised(
                self._load_noise(temperatures)
                + (rate + lag) * enthalpy_noise
                - lag * earlier_enthalpy_noise
            )

            earlier_enthalpy = enthalpy
            enthalpy = bodies.evaluate(Body.enthalpy, temperatures)
            earlier_enthalpy_noise = enthalpy_noise
            enthalpy_noise = bodies.derivative(Body.enthalpy, temperatures)[:, None] * deviations
        stored = rate * enthalpy - history
        return self._solution(temperatures, deviations, stored, residual)

    def _load_noise(self, temperatures: Floats) -> Floats:
        """[node, replicate]: in W, with the returned part scaled to the present emission."""
        exchange = self._exchange
        if exchange is None:
            return self._load.noise
        emitted = exchange.to_patches @ self._bodies.evaluate(Body.emitted, temperatures)
        returned_in_trace = exchange.absorbed(exchange.traced_emission)
        growth = exchange.absorbed(emitted) / (returned_in_trace + 1e-300)
        return self._load.noise + self._load.returned_noise * growth[:, None]

    def _solution(
        self, temperatures: Floats, deviations: Floats, stored: Floats, residual: Floats
    ) -> Solution:
        drawn = residual.copy()
        drawn[self._free_nodes] = 0

        reflected = self._load.extra_reflected(temperatures)
        reabsorbed: Floats | float = 0.0
        if self._exchange is not None:
            reabsorbed = self._exchange.absorbed(self._exchange.to_patches @ reflected)

        # A free node keeps a residual only where it would have to be colder than COLDEST.
        lacking = -(residual - drawn)[temperatures == COLDEST].sum()
        allowed = _OVERDRAWN_SHARE * np.abs(self._supplied).sum()
        overdrawn = bool(lacking > allowed > 0 and self._supplied.min() < 0)
        return Solution(temperatures, deviations, stored, drawn, reabsorbed - reflected, overdrawn)

    def _radiated(self, temperatures: Floats) -> Floats:
        """E(T) [node], in W: the emission, and whatever is reflected beyond the trace."""
        emitted = self._bodies.evaluate(Body.emitted, temperatures)
        return emitted + self._load.extra_reflected(temperatures)

    def _lost(self, temperatures: Floats) -> Floats:
        """L(T) [node], in W."""
        through_faces = self._bodies.evaluate(Body.through_faces, temperatures)
        through_edges = self._bodies.evaluate(Body.through_edges, temperatures)
        return self._radiated(temperatures) + through_faces + through_edges

    def _held_temperatures(self, time: float) -> Floats:
        return np.concatenate([body.held_temperatures(time) for body in self._bodies.members])

    def _residual(self, temperatures: Floats, time_step: _TimeStep) -> Floats:
        """r(T) [node], in W: the power that comes in and that nothing takes."""
        bodies, exchange = self._bodies, self._exchange
        conducted = self._conductance @ bodies.evaluate(Body.potential, temperatures)
        residual = self._supplied - conducted
        if exchange is not None:
            radiated = exchange.to_patches @ self._radiated(temperatures)
            residual += exchange.absorbed(radiated - exchange.traced_emission)
        residual -= self._lost(temperatures)
        if time_step.rate:
            enthalpy = bodies.evaluate(Body.enthalpy, temperatures)
            residual -= time_step.rate * enthalpy - time_step.history
        return residual

    def _newton(self, guess: Floats, time_step: _TimeStep) -> tuple[Floats, Floats]:
        """The temperatures [node] at the end of the step, and the last residual on the way there.

        An iteration may multiply or divide a node's temperature by at most 1 + trust. The trust
        is 1 at first, is halved whenever the node turns back, and otherwise recovers slowly.
        """
        held = self._held_temperatures(time_step.time)
        temperatures = np.where(np.isnan(held), guess, held).clip(min=COLDEST)
        trust = np.ones(len(temperatures))
        last_move = 0 * temperatures
        for iteration in range(1, _MAX_ITERATIONS):
            is_due = iteration % _REFACTORISE_EVERY == 0
            if is_due or not self._factors_fit(temperatures, time_step.rate):
                self._factorise(temperatures, time_step.rate)
            residual = self._residual(temperatures, time_step)
            full_move = self._solve_linearised(residual)
            target = temperatures + full_move
            change = np.abs(target.clip(min=COLDEST) / temperatures - 1).max()

            turns_back = full_move * last_move < 0
            trust = np.where(turns_back, trust / 2, np.minimum(1.2 * trust, 1))
            limited = np.clip(target, temperatures / (1 + trust), temperatures * (1 + trust))
            limited = limited.clip(min=COLDEST)
            last_move = limited - temperatures
            temperatures = limited

            tolerance = _TOLERANCE if iteration < _LATE_ITERATION else _LATE_TOLERANCE
            if change < tolerance:
                return temperatures, residual
        raise Unsolved(f"the conduction solver did not converge; its last step was {change:.1e}")

    def _factors_fit(self, temperatures: Floats, rate: float) -> bool:
        if rate != self._factorised_rate:
            return False
        moved = np.abs(temperatures / self._factorised_temperatures - 1).max()
        return moved < _REFACTORISE_CHANGE

    def _factorise(self, temperatures: Floats, rate: float) -> None:
        """Makes the LU factors of J, in W/K, for the free nodes."""
        bodies, free = self._bodies, self._free_nodes
        heat_capacities = bodies.derivative(Body.enthalpy, temperatures)
        local = _derivative(self._lost, temperatures) + rate * heat_capacities
        node_areas = np.concatenate([body.node_areas for body in bodies.members])
        # Where a loss falls with temperature, as in boiling, a move must still follow the residual.
        local = np.abs(local) + _LEAST_TRANSFER * node_areas

        conductivities = bodies.derivative(Body.potential, temperatures)
        conduction = self._conductance @ scipy.sparse.diags_array(conductivities)
        jacobian = (conduction + scipy.sparse.diags_array(local)).tocsr()[free][:, free]
        if self._exchange is not None:
            jacobian = self._bordered(jacobian, self._exchange, temperatures)
        self._factors = scipy.sparse.linalg.splu(
            jacobian.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        self._factorised_temperatures = temperatures
        self._factorised_rate = rate

    def _bordered(
        self, jacobian: SparseMatrix, exchange: Exchange, temperatures: Floats
    ) -> SparseMatrix:
        """Adds the exchange to a matrix J₀ that lacks it.

        X links every node to every other, and would fill the matrix. So the changes in what the
        patches emit, δe, and absorb, δa, become further unknowns, and the matrix stays sparse:

            J₀ δT − to_nodes δa = r,     δe − to_patches E′(T) δT = 0,     δa − sharesᵀ δe = 0.
        """
        free = self._free_nodes
        slopes = scipy.sparse.diags_array(_derivative(self._radiated, temperatures))
        emitted_per_kelvin = (exchange.to_patches @ slopes).tocsr()
        identity = scipy.sparse.eye_array(len(exchange.traced_emission))
        return scipy.sparse.block_array(
            [
                [jacobian, None, -exchange.to_nodes[free]],
                [-emitted_per_kelvin[:, free], identity, None],
                [None, -exchange.shares.T, identity],
            ]
        )

    def _solve_linearised(self, power: Floats) -> Floats:
        """J⁻¹ power: from watts [node, ...] to kelvin, which is 0 at the nodes that are held."""
        free = self._free_nodes
        right_side = np.zeros((self._factors.shape[0], *power.shape[1:]))
        right_side[: len(free)] = power[free]
        warming = np.zeros(power.shape)
        warming[free] = self._factors.solve(right_side)[: len(free)]
        return warming
