"""Phase functions: how scattered light is shared among the scattering angles θ.

θ lies between a photon's directions before and after, so cos θ = 1 is straight on. The light is
unpolarised, and every azimuth is equally likely.

A phase function is held as the shares of the light in `CELLS` cells of cos θ, which add up to 1.
Within a cell the cosine is uniform. Cells narrow toward the forward direction, where large spheres
send half of their light. `scattering_angles` draws from such shares.
"""

from collections.abc import Callable

import numpy as np

from physics.arrays import Floats

CELLS = 256
EDGES = np.cos(np.pi * np.linspace(0, 1, CELLS + 1) ** 2)
"""The cosines that bound the cells, from 1 down to −1. They are evenly spaced in √θ."""


def shares_by_cell(density: Callable[[Floats], Floats]) -> Floats:
    """Integrate a density over each cell by a two-point Gauss rule, to shares [..., cell].

    `density` maps cosines to the light per unit of cos θ, as [..., cosine], on any scale. A row
    that is 0 throughout, because nothing scatters, counts as isotropic.
    """
    gauss_nodes = 0.5 + np.array([-1, 1]) / np.sqrt(12)  # within a cell from 0 to 1
    cosines = EDGES[:-1, None] + np.diff(EDGES)[:, None] * gauss_nodes
    densities = density(cosines.ravel())
    densities = np.where(densities.any(axis=-1, keepdims=True), densities, 1)
    light = (densities[..., ::2] + densities[..., 1::2]) * np.diff(EDGES)
    return light / light.sum(axis=-1, keepdims=True)


def dipole() -> Floats:
    """Rayleigh's phase function for small spheres, p ∝ 1 + cos²θ, as shares [cell]."""
    return shares_by_cell(lambda cosines: 1 + cosines * cosines)


def henyey_greenstein(asymmetry: Floats) -> Floats:
    """Henyey and Greenstein's phase function, integrated exactly over each cell.

        p(cos θ) = (1 − g²) / (2 (1 + g² − 2g cos θ)^(3/2))

    Parameters
    ----------
    asymmetry
        Values of g, the mean of cos θ, between −1 and 1. Above 0 light scatters mostly forward,
        and at 0 it scatters isotropically.

    Returns
    -------
    Shares of the scattered light, as [g, cell].
    """
    g = asymmetry[:, None]
    root = np.sqrt(1 + g * g - 2 * g * EDGES)
    # The share at cosines below each edge, in a form that does not divide by g.
    cumulative = (1 - g) * (1 + EDGES) / (root * (1 + g + root))
    return -np.diff(cumulative)
