"""Manzhula and Vikhtenko's numerical route: Runge–Kutta steps down, then Simpson's rule."""

import numpy as np

from physics.arrays import Floats
from physics.nanofluid.slab import halved
from physics.optics.spectra import Spectrum

_OPTICAL_STEP = 0.05
ERROR = 1e-7
"""Bound on the error of both, as a share of the light that enters."""


def transmittance(rate: Floats, depths: Floats) -> Floats:
    """Solve dI/dz = −rate · I from I = 1 at depth 0. Returns I as [depth, wavelength]."""
    steps = np.ceil(rate * depths[:, None] / _OPTICAL_STEP) + 1
    h = depths[:, None] / steps
    k1 = -rate
    k2 = -rate * (1 + h / 2 * k1)
    k3 = -rate * (1 + h / 2 * k2)
    k4 = -rate * (1 + h * k3)
    return (1 + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)) ** steps  # every step has the same factor


def spectral_mean(spectrum: Spectrum, wavelengths: Floats, values: Floats) -> Floats:
    """The mean of values [row, wavelength] over the spectrum. Panels end at its every break."""
    breaks = np.clip(spectrum.breaks, wavelengths[0], wavelengths[-1])
    grid = halved(halved(np.union1d(wavelengths, breaks)))
    light, thirds = spectrum(grid), np.diff(grid[::2]) / 6
    rule = np.zeros(len(grid))
    rule[:-1:2] += thirds
    rule[1::2] += 4 * thirds
    rule[2::2] += thirds
    rows = np.array([np.interp(grid, wavelengths, row) for row in values])
    return rows @ (rule * light) / (rule @ light)
