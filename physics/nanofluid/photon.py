"""The laws that one photon obeys in a flat layer, and the random walk that they make up.

The layer is the same everywhere to the sides, so a photon is only its wavelength index, its depth
in m, and μ, the cosine of its direction from straight down. All of it runs in float64.
"""

import math
from typing import NamedTuple

import numpy as np

from physics.arrays import Float32s, Floats
from physics.kernels.elementary import cos_sin
from physics.kernels.jit import scalar
from physics.nanofluid.slab import TINY_EXTINCTION, Slab
from physics.nanofluid.tallies import ABSORBED, ESCAPED, MAX_STEPS, TRANSMITTED, UNFINISHED
from physics.optics import fresnel
from physics.optics.media import Medium
from physics.optics.scattering_angles import draw_cosine
from physics.sampling import philox, sobol

INDEX, MEAN_FREE_PATH, ALBEDO = range(3)
"""The columns of `medium_table`."""

_AIR_INDEX = 1.0
_WHOLE_SKY = -1.0  # in place of a cosine of incidence
_CLEAR_FLOOR = -1.0  # in place of a reflectivity


class SlabBoundaries(NamedTuple):
    """The fields of a `Slab` that concern its faces, as plain floats for compiled code."""

    height: float
    incidence_cosine: float
    top_slide_index: float
    bottom_slide_index: float
    floor_reflectivity: float


def boundaries_of(slab: Slab) -> SlabBoundaries:
    """A slab's faces, with a negative number for each None."""
    cosine = _WHOLE_SKY if slab.incidence_cosine is None else slab.incidence_cosine
    floor = _CLEAR_FLOOR if slab.floor_reflectivity is None else slab.floor_reflectivity
    return SlabBoundaries(
        height=float(slab.height),
        incidence_cosine=float(cosine),
        top_slide_index=float(slab.top_slide_index),
        bottom_slide_index=float(slab.bottom_slide_index),
        floor_reflectivity=float(floor),
    )


def medium_table(medium: Medium) -> Floats:
    """A medium as [wavelength, column]: its index, its mean free path in m, and its albedo.

    The albedo is the chance that a photon is scattered, and not absorbed, where its path ends.
    """
    extinction = np.maximum(medium.extinction, TINY_EXTINCTION)
    return np.column_stack([medium.index, 1 / extinction, medium.scattering / extinction])


@scalar
def incidence_cosine(boundaries: SlabBoundaries, uniform: float) -> float:
    """μ in air of a photon that arrives. Under a uniform sky its density is 2μ."""
    if boundaries.incidence_cosine == _WHOLE_SKY:
        return math.sqrt(uniform)
    return boundaries.incidence_cosine


@scalar
def entry_reflectance(boundaries: SlabBoundaries, mu_in_air: float, fluid_index: float) -> float:
    """The chance that the lit face turns away a photon that arrives from the air."""
    slide_index = boundaries.top_slide_index
    return fresnel.window_reflectance(mu_in_air, _AIR_INDEX, slide_index, fluid_index)


@scalar
def top_reflectance(boundaries: SlabBoundaries, mu: float, fluid_index: float) -> float:
    """The chance that the lit face sends a rising photon, whose μ is negative, down again."""
    return fresnel.window_reflectance(-mu, fluid_index, boundaries.top_slide_index, _AIR_INDEX)


@scalar
def floor_reflectance(boundaries: SlabBoundaries, mu: float, fluid_index: float) -> float:
    """The chance that the floor sends a falling photon up again."""
    if boundaries.floor_reflectivity == _CLEAR_FLOOR:
        slide_index = boundaries.bottom_slide_index
        return fresnel.window_reflectance(mu, fluid_index, slide_index, _AIR_INDEX)
    return boundaries.floor_reflectivity


@scalar
def depth_after_flight(depth: float, mu: float, mean_free_path: float, uniform: float) -> float:
    """The depth at which a free path would end if there were no faces.

    By Beer and Lambert's law the path's length is exponential: −ln(uniform) mean free paths.
    """
    return depth - mu * mean_free_path * math.log(uniform)


@scalar
def mu_after_scattering(mu: float, scattering_cosine: float, uniform: float) -> float:
    """μ' = μ cos θ + √((1 − μ²)(1 − cos²θ)) cos φ, for a turn by θ at a uniform azimuth φ."""
    sines = math.sqrt(max((1 - mu * mu) * (1 - scattering_cosine * scattering_cosine), 0.0))
    cos_azimuth, _ = cos_sin(np.float32(uniform - 0.5))
    return min(max(mu * scattering_cosine + sines * np.float64(cos_azimuth), -1.0), 1.0)


@scalar
def walk(
    boundaries: SlabBoundaries,
    medium: Floats,
    phase_tables: Float32s,
    wavelength_index: int,
    mu: float,
    first_uniforms: tuple[float, float],
    stream: sobol.SobolStream,
    photon: int,
) -> tuple[int, float, int]:
    """Follow a photon that has just entered, until it is absorbed or leaves.

    Each step is a free path, which ends within the fluid or is cut short by a face. It takes one
    uniform for its length, and one for the outcome at its end.

    Parameters
    ----------
    boundaries, medium
        What `boundaries_of` and `medium_table` give.
    phase_tables
        The phase function's alias tables, with a row for each wavelength.
    wavelength_index
        The photon's row in `medium` and `phase_tables`.
    mu
        Its direction within the fluid, at depth 0.
    first_uniforms
        The two uniforms of the first step.
    stream, photon
        Its block, and its number within that. They fix the uniforms of all later steps.

    Returns
    -------
    Its fate, as in `tallies`; its last depth in m; and how often it scattered.
    """
    fluid_index = medium[wavelength_index, INDEX]
    mean_free_path = medium[wavelength_index, MEAN_FREE_PATH]
    albedo = medium[wavelength_index, ALBEDO]
    height = boundaries.height

    for_path, for_outcome = first_uniforms
    depth = 0.0
    scatterings = 0
    for step in range(MAX_STEPS):
        depth = depth_after_flight(depth, mu, mean_free_path, for_path)
        is_inside = 0 < depth < height
        if is_inside:
            if for_outcome > albedo:
                return ABSORBED, depth, scatterings
        elif depth >= height and mu > 0:
            if for_outcome > floor_reflectance(boundaries, mu, fluid_index):
                return TRANSMITTED, height, scatterings
            depth = height
            mu = -mu
        elif depth <= 0 and mu < 0:
            if for_outcome > top_reflectance(boundaries, mu, fluid_index):
                return ESCAPED, 0.0, scatterings
            depth = 0.0
            mu = -mu

        within_cell = for_outcome / albedo  # uniform again, given that the photon scatters
        for_path, for_outcome, for_cell, for_azimuth = philox.uniforms(stream, photon, step, 0)
        if is_inside:
            scattering_cosine = draw_cosine(phase_tables, wavelength_index, for_cell, within_cell)
            mu = mu_after_scattering(mu, scattering_cosine, for_azimuth)
            scatterings += 1
    return UNFINISHED, depth, scatterings
