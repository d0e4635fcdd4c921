"""Spectra of light, and their integrals on a grid of wavelengths.

Wavelengths are in vacuum, in metres. A spectrum gives only a shape: its user scales it to a power.
"""

import functools
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from physics.arrays import Floats

STEFAN_BOLTZMANN = 5.670374419e-8
"""σ, in W/(m² K⁴)."""

_SECOND_RADIATION_CONSTANT = 1.438776877e-2  # c₂ = hc/k, in m K
_GAUSS_ORDER = 3


class Spectrum(Protocol):
    """Power per unit of wavelength, on any scale."""

    @property
    def breaks(self) -> Floats:
        """Rising wavelengths, between which a polynomial of low degree follows the spectrum."""

    def __call__(self, wavelength: Floats) -> Floats:
        """The spectrum at these wavelengths, in an array of the same shape."""


@dataclass(frozen=True)
class BlackBody:
    """Planck's law, without its constant factor: x⁵ / (exp(x) − 1), where x = c₂ / (λT)."""

    temperature: float
    """In K."""

    @property
    def breaks(self) -> Floats:
        # Even steps of x follow the exponential on the short side of the peak, and even ratios
        # follow the power law on the long side.
        x = np.append(np.arange(600, 5, -0.1), np.geomspace(5, 1e-3, 400))
        return _SECOND_RADIATION_CONSTANT / (x * self.temperature)

    def __call__(self, wavelength: Floats) -> Floats:
        x = _SECOND_RADIATION_CONSTANT / (wavelength * self.temperature)
        return x**5 * np.exp(-x) / -np.expm1(-x)


@dataclass(frozen=True)
class TabulatedSpectrum:
    """A spectrum that is linear between the rows of a table, and zero outside them."""

    breaks: Floats
    """The rows' wavelengths, rising."""
    values: Floats
    """The rows' power per unit of wavelength."""

    def __call__(self, wavelength: Floats) -> Floats:
        return np.interp(wavelength, self.breaks, self.values, left=0, right=0)


def node_shares(spectrum: Spectrum, nodes: Floats) -> Floats:
    """The share of a band's light that each node of a grid of wavelengths stands for.

    The light at any wavelength is split between the two nodes around it, the nearer taking more.
    So for a function f that is linear between the nodes, and a spectrum S,

        Σ share · f(node) = ∫ S f dλ / ∫ S dλ,

    and the spectrum may be far more ragged than the grid is fine.

    Parameters
    ----------
    spectrum
        It must have some light within the band.
    nodes
        Two or more rising wavelengths, in m. The first and the last bound the band.

    Returns
    -------
    One share for each node. They add up to 1.
    """
    wavelengths, light = _quadrature(spectrum, nodes)
    fractional_index = np.interp(wavelengths, nodes, np.arange(len(nodes)))
    lower_node = np.minimum(fractional_index.astype(int), len(nodes) - 2)
    to_upper = light * (fractional_index - lower_node)
    to_lower = light - to_upper
    by_node = np.bincount(lower_node, to_lower, len(nodes)) + np.bincount(lower_node + 1, to_upper)
    return by_node / by_node.sum()


def light_between(spectrum: Spectrum, edges: Floats) -> Floats:
    """The spectrum's integral from each of the rising `edges` to the next, on its own scale."""
    wavelengths, light = _quadrature(spectrum, edges)
    interval = np.searchsorted(edges[1:-1], wavelengths)
    return np.bincount(interval, light, len(edges) - 1).astype(float)


def share_outside(spectrum: Spectrum, shortest: float, longest: float) -> float:
    """The share of a spectrum's power that lies below `shortest` or above `longest`, both in m.

    A table's power is that between its first row and its last. The spectrum must have some light.
    """
    breaks = spectrum.breaks
    edges = np.array([min(breaks[0], shortest), shortest, longest, max(breaks[-1], longest)])
    below, within, above = light_between(spectrum, edges)
    return float((below + above) / (below + within + above))


def _quadrature(spectrum: Spectrum, nodes: Floats) -> tuple[Floats, Floats]:
    """A Gauss rule on the panels between all nodes and breaks: its wavelengths, and their light."""
    breaks = spectrum.breaks
    panel_edges = np.union1d(nodes, breaks[(nodes[0] < breaks) & (breaks < nodes[-1])])
    widths = np.diff(panel_edges)[:, None]
    gauss_nodes, gauss_weights = scipy.special.roots_sh_legendre(_GAUSS_ORDER)
    wavelengths = panel_edges[:-1, None] + widths * gauss_nodes
    light = spectrum(wavelengths) * widths * gauss_weights
    return wavelengths.ravel(), light.ravel()


def planck_below(wavelength_temperature: Floats) -> Floats:
    """The share of a black body's power at wavelengths below λ, from the product λT in m K."""
    log_products, log_shares = _planck_table()
    return np.exp(np.interp(np.log(wavelength_temperature), log_products, log_shares, left=-np.inf))


@functools.cache
def _planck_table() -> tuple[Floats, Floats]:
    """The logarithms of λT and of the share below it, from a black body at 1 K."""
    edges = _SECOND_RADIATION_CONSTANT / np.geomspace(500, 1e-4, 30_000)
    cumulative = light_between(BlackBody(1.0), edges).cumsum()
    return np.log(edges[1:]), np.log(cumulative / cumulative[-1])
