"""How one sphere takes light out of a beam.

Each model gives efficiencies, cross-sections over πd²/4, from the size parameter x and the index
relative to the fluid, m = n + ik with k ≥ 0.
"""

from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Complexes, Floats


class Efficiencies(NamedTuple):
    """`asymmetry` is the mean cosine of the scattering angle."""

    absorption: Floats
    scattering: Floats
    asymmetry: Floats


def mie(m: Complexes, x: Floats, compiled: bool = False) -> Efficiencies:
    """Mie's exact series. miepython takes the index as n − ik."""
    one = _miepython(compiled)[0]
    rows = [one(*sphere, 0, True) for sphere in zip(np.conj(m).tolist(), x.tolist(), strict=True)]
    extinction, scattering, _, asymmetry = np.array(rows, float).T
    return Efficiencies(np.maximum(extinction - scattering, 0), scattering, asymmetry)


def rayleigh(m: Complexes, x: Floats) -> Efficiencies:
    """The series for small spheres, to x⁴. Far outside its range it turns negative, and is cut."""
    m2 = m * m
    dipole = (m2 - 1) / (m2 + 2)
    second = x**2 / 15 * dipole * (m2 * m2 + 27 * m2 + 38) / (2 * m2 + 3)
    absorption = 4 * x * (dipole * (1 + second)).imag
    return Efficiencies(np.maximum(absorption, 0), 8 / 3 * x**4 * np.abs(dipole) ** 2, 0 * x)


def rayleigh_error(m: Complexes, x: Floats) -> Floats:
    """A bound on what `rayleigh` leaves out of the extinction; infinite unless the sphere is small.

    Its terms are the dipole's radiative damping, and the square of the series' small parameter,
    which grows near the dipole's and the quadrupole's resonance.
    """
    m2 = m * m
    dipole, quadrupole = np.abs((m2 - 1) / (m2 + 2)), np.abs((m2 - 1) / (2 * m2 + 3))
    small = x**2 * (1 + dipole + quadrupole / 2 + np.abs(m2) / 8)
    damping = 2 * x**3 * np.abs(((m2 - 1) / (m2 + 2)).imag) * (1 + 3 * small)
    return np.where(small < 0.05, 4 * x * (dipole + quadrupole) * (2 * small**2 + damping), np.inf)


def mie_pattern(m: Complexes, x: Floats, cosines: Floats, compiled: bool = False) -> Floats:
    """Scattering efficiency per unit cosine of unpolarised light, as [sphere, cosine]."""
    terms = _miepython(compiled)[1]
    series = [terms(np.conj(index), size, 0) for index, size in zip(m, x, strict=True)]
    orders = np.arange(1, max(len(a) for a, _ in series) + 1)
    a, b = np.zeros((2, len(series), len(orders)), complex)
    for row, (electric, magnetic) in enumerate(series):
        a[row, : len(electric)], b[row, : len(magnetic)] = electric, magnetic
    # miepython would loop over the angles in Python for each sphere; here all share one table.
    pi = np.zeros((len(orders) + 1, len(cosines)))
    pi[1] = 1
    for n in orders[:-1]:
        pi[n + 1] = ((2 * n + 1) * cosines * pi[n] - (n + 1) * pi[n - 1]) / n
    tau = orders[:, None] * cosines * pi[1:] - (orders[:, None] + 1) * pi[:-1]
    scale = (2 * orders + 1) / (orders * (orders + 1))
    sum_, difference = ((a + b) * scale) @ (pi[1:] + tau), ((a - b) * scale) @ (pi[1:] - tau)
    return (np.abs(sum_) ** 2 + np.abs(difference) ** 2) / (2 * x[:, None] ** 2)


def _miepython(compiled: bool) -> tuple[Any, Any]:
    """Its efficiencies and its coefficients. Compiled, they are 30 times as fast but take seconds
    to load. Its public switch acts once per process, so results would depend on what ran before.
    """
    if compiled:
        from miepython import mie_jit

        return mie_jit._single_sphere_nb, mie_jit._an_bn_nb
    from miepython import an_bn, single_sphere

    return single_sphere, an_bn
