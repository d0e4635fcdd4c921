"""How one sphere takes light out of a beam.

Every function takes two arrays of the same length, with an entry for each case:

- m, the sphere's refractive index over the fluid's. It is n + ik, with k ≥ 0 for absorption.
- x, the size parameter π d n_fluid / λ, for a diameter d and a wavelength λ in vacuum.

An *efficiency* Q is a cross-section over the sphere's projected area, πd²/4.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from physics.arrays import Complexes, Floats

_ALL_MULTIPOLES = 0  # miepython's `n_pole`
_MATCHED = 1e-8  # miepython sums no series where both parts of m − 1 are within this
_MAX_SMALL_PARAMETER = 0.05  # above it, `rayleigh_error` gives no bound


class Efficiencies(NamedTuple):
    """What a sphere does to a beam. Its efficiency of extinction is the sum of the first two."""

    absorption: Floats
    scattering: Floats
    asymmetry: Floats
    """The mean cosine of the scattering angle, g."""


def mie(m: Complexes, x: Floats, compiled: bool = False) -> Efficiencies:
    """The efficiencies of a sphere of any size by Mie's exact series, which miepython sums.

    With Mie's coefficients aₙ and bₙ of the electric and the magnetic multipoles,

        Q_ext = 2/x² Σ (2n + 1) Re(aₙ + bₙ)
        Q_sca = 2/x² Σ (2n + 1) (|aₙ|² + |bₙ|²)
        Q_abs = Q_ext − Q_sca, or 0 where rounding makes that negative.

    miepython takes a sphere whose index all but matches the fluid's for no sphere, although it
    still absorbs. Light crosses such a sphere unbent and hardly dimmed, so its whole volume absorbs
    alike: Q_abs = 8/3 x Im m. Its Q_sca, of at most 2x² |m − 1|², is left at 0.

    Parameters
    ----------
    m, x
        The relative index and the size parameter.
    compiled
        Whether to use miepython's compiled functions, which pays only for many spheres.
    """
    single_sphere = _miepython(compiled).single_sphere
    # miepython takes the index as n − ik.
    cases = zip(np.conj(m).tolist(), x.tolist(), strict=True)
    rows = [single_sphere(index, size, _ALL_MULTIPOLES, True) for index, size in cases]
    extinction, scattering, _backscattering, asymmetry = np.array(rows, float).T
    is_matched = (np.abs(m.real - 1) <= _MATCHED) & (m.imag < _MATCHED)
    absorption = np.where(is_matched, 8 / 3 * x * m.imag, extinction - scattering)
    return Efficiencies(np.maximum(absorption, 0), scattering, asymmetry)


def rayleigh(m: Complexes, x: Floats) -> Efficiencies:
    """The efficiencies of a small sphere by Rayleigh's series, to the order x⁴.

    With the dipole's polarisability α = (m² − 1) / (m² + 2),

        Q_abs = 4x Im{α [1 + x²/15 · α (m⁴ + 27m² + 38) / (2m² + 3)]}
        Q_sca = 8/3 x⁴ |α|²

    and the asymmetry is 0. The series needs |m|x well below 1. Far outside that range Q_abs can
    turn negative, and is then cut to 0.
    """
    m2 = m * m
    dipole = (m2 - 1) / (m2 + 2)
    size_correction = x**2 / 15 * dipole * (m2 * m2 + 27 * m2 + 38) / (2 * m2 + 3)
    absorption = 4 * x * (dipole * (1 + size_correction)).imag
    scattering = 8 / 3 * x**4 * np.abs(dipole) ** 2
    return Efficiencies(np.maximum(absorption, 0), scattering, np.zeros_like(x))


def rayleigh_error(m: Complexes, x: Floats) -> Floats:
    """A bound on what `rayleigh` leaves out of Q_ext. It is infinite unless the sphere is small.

    Its terms are the dipole's radiative damping, and the square of the series' small parameter,
    which grows near the dipole's resonance (m² = −2) and the quadrupole's (m² = −3/2).
    """
    m2 = m * m
    polarisability = (m2 - 1) / (m2 + 2)
    dipole = np.abs(polarisability)
    quadrupole = np.abs((m2 - 1) / (2 * m2 + 3))
    small_parameter = x**2 * (1 + dipole + quadrupole / 2 + np.abs(m2) / 8)
    damping = 2 * x**3 * np.abs(polarisability.imag) * (1 + 3 * small_parameter)
    bound = 4 * x * (dipole + quadrupole) * (2 * small_parameter**2 + damping)
    return np.where(small_parameter < _MAX_SMALL_PARAMETER, bound, np.inf)


def mie_pattern(m: Complexes, x: Floats, cosines: Floats, compiled: bool = False) -> Floats:
    """How a sphere's scattering of unpolarised light is spread over the scattering angle θ.

        dQ_sca / d cos θ = (|S₁|² + |S₂|²) / x² = (|S₁ + S₂|² + |S₁ − S₂|²) / (2x²)
        S₁ ± S₂ = Σ (2n + 1) / (n (n + 1)) · (aₙ ± bₙ) (πₙ ± τₙ)

    Parameters
    ----------
    m, x, compiled
        As for `mie`.
    cosines
        Values of cos θ; 1 is straight on.

    Returns
    -------
    dQ_sca / d cos θ as [sphere, cosine]. Its integral from −1 to 1 is Q_sca.
    """
    a, b = _mie_coefficients(m, x, compiled)
    orders = np.arange(1, a.shape[1] + 1)
    # miepython would loop over the angles in Python for each sphere; here all share one table.
    pi, tau = _angular_functions(len(orders), cosines)
    weights = (2 * orders + 1) / (orders * (orders + 1))
    amplitude_sum = ((a + b) * weights) @ (pi + tau)
    amplitude_difference = ((a - b) * weights) @ (pi - tau)
    return (np.abs(amplitude_sum) ** 2 + np.abs(amplitude_difference) ** 2) / (2 * x[:, None] ** 2)


def _mie_coefficients(m: Complexes, x: Floats, compiled: bool) -> tuple[Complexes, Complexes]:
    """aₙ and bₙ as [sphere, order from 1], with zeros where a sphere's series has ended."""
    an_bn = _miepython(compiled).an_bn
    series = [
        an_bn(np.conj(index), size, _ALL_MULTIPOLES) for index, size in zip(m, x, strict=True)
    ]
    highest_order = max(len(electric) for electric, _ in series)
    a, b = np.zeros((2, len(series), highest_order), complex)
    for sphere, (electric, magnetic) in enumerate(series):
        a[sphere, : len(electric)] = electric
        b[sphere, : len(magnetic)] = magnetic
    return a, b


def _angular_functions(highest_order: int, cosines: Floats) -> tuple[Floats, Floats]:
    """Mie's πₙ and τₙ as [order from 1, cosine], by upward recurrence from π₀ = 0 and π₁ = 1."""
    orders = np.arange(1, highest_order + 1)
    pi = np.zeros((highest_order + 1, len(cosines)))
    pi[1] = 1
    for n in orders[:-1]:
        pi[n + 1] = ((2 * n + 1) * cosines * pi[n] - (n + 1) * pi[n - 1]) / n
    tau = orders[:, None] * cosines * pi[1:] - (orders[:, None] + 1) * pi[:-1]
    return pi[1:], tau


class _MieFunctions(NamedTuple):
    """The two functions of miepython that are used here."""

    single_sphere: Callable[[complex, float, int, bool], tuple[float, float, float, float]]
    an_bn: Callable[[complex, float, int], tuple[Complexes, Complexes]]


def _miepython(compiled: bool) -> _MieFunctions:
    """Compiled, its functions are 30 times as fast, but take seconds to load.

    Its public switch between the two acts once per process, so that results would depend on what
    ran before. The compiled functions are therefore taken by their private names.
    """
    if compiled:
        from miepython import mie_jit

        return _MieFunctions(mie_jit._single_sphere_nb, mie_jit._an_bn_nb)
    from miepython import an_bn, single_sphere

    return _MieFunctions(single_sphere, an_bn)
