"""Spectra of light, and the grid of wavelengths on which they are integrated."""

import functools
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from physics.arrays import Floats

STEFAN_BOLTZMANN = 5.670374419e-8
_SECOND_RADIATION_CONSTANT = 1.438776877e-2  # hc/k, in m K


class Spectrum(Protocol):
    """Power per unit wavelength, on any scale. Wavelengths are in metres."""

    @property
    def breaks(self) -> Floats:
        """Rising wavelengths, between which a polynomial of low degree follows it."""

    def __call__(self, wavelength: Floats) -> Floats: ...


@dataclass(frozen=True)
class BlackBody:
    """Planck's law."""

    temperature: float

    @property
    def breaks(self) -> Floats:
        x = np.append(np.arange(600, 5, -0.1), np.geomspace(5, 1e-3, 400))
        return _SECOND_RADIATION_CONSTANT / (x * self.temperature)

    def __call__(self, wavelength: Floats) -> Floats:
        x = _SECOND_RADIATION_CONSTANT / (wavelength * self.temperature)
        return x**5 * np.exp(-x) / -np.expm1(-x)


@dataclass(frozen=True)
class Measured:
    """Linear between its rows, and zero outside them."""

    breaks: Floats
    values: Floats

    def __call__(self, wavelength: Floats) -> Floats:
        return np.interp(wavelength, self.breaks, self.values, left=0, right=0)


def weights(spectrum: Spectrum, nodes: Floats) -> Floats:
    """Shares of the light between the first and last node, each split between its two nodes.

    They integrate the spectrum times any function that is linear between nodes, so a spectrum may
    be far more ragged than the grid is fine.
    """
    where, light = _samples(spectrum, nodes)
    place = np.interp(where, nodes, np.arange(len(nodes)))
    below = np.minimum(place.astype(int), len(nodes) - 2)
    upper = light * (place - below)
    shares = np.bincount(below, light - upper, len(nodes)) + np.bincount(below + 1, upper)
    return shares / shares.sum()


def between(spectrum: Spectrum, edges: Floats) -> Floats:
    """The light between each pair of edges, on the spectrum's own scale."""
    where, light = _samples(spectrum, edges)
    return np.bincount(np.searchsorted(edges[1:-1], where), light, len(edges) - 1).astype(float)


def _samples(spectrum: Spectrum, nodes: Floats) -> tuple[Floats, Floats]:
    """A Gauss rule between all nodes and breaks: its wavelengths, and their light."""
    breaks = spectrum.breaks
    cuts = np.union1d(nodes, breaks[(nodes[0] < breaks) & (breaks < nodes[-1])])
    x, rule = scipy.special.roots_sh_legendre(3)
    where = cuts[:-1, None] + np.diff(cuts)[:, None] * x
    return where.ravel(), (spectrum(where) * np.diff(cuts)[:, None] * rule).ravel()


def planck_below(product: Floats) -> Floats:
    """The share of a black body's light below a wavelength, from that times the temperature."""
    logs, shares = _planck_table()
    return np.exp(np.interp(np.log(product), logs, shares, left=-np.inf))


@functools.cache
def _planck_table() -> tuple[Floats, Floats]:
    """In logarithms, at 1 K."""
    edges = _SECOND_RADIATION_CONSTANT / np.geomspace(500, 1e-4, 30_000)
    light = between(BlackBody(1.0), edges).cumsum()
    return np.log(edges[1:]), np.log(light / light[-1])
