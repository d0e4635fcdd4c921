"""Photons in the layer, each followed until it is absorbed or leaves. It runs in float64.

A photon is its depth, the cosine of its direction from straight down, and its wavelength.
"""

import math
from typing import NamedTuple

import numpy as np

from physics.arrays import Counts, Float32s, Floats
from physics.blocks import BLOCK
from physics.kernels.elementary import cos_sin
from physics.kernels.jit import kernel, scalar
from physics.kernels.launch import Batch, Scratch, launch
from physics.nanofluid.slab import Slab, halved
from physics.nanofluid.tallies import (
    ABSORBED,
    ESCAPED,
    FIRST_CELL,
    MAX_STEPS,
    SCATTERED,
    SCATTERINGS,
    TRANSMITTED,
    TURNED_AWAY,
    UNFINISHED,
    width,
)
from physics.optics import fresnel
from physics.optics.scattering_angles import draw, packed
from physics.sampling import philox, sobol
from physics.sampling.discrete import first_not_below

_WAVELENGTH, _PATH, _CHOICE, _ENTRY, _SKY = range(5)  # Sobol dimensions
_NONE = -1.0


class _Faces(NamedTuple):
    cosine: float
    top_slide: float
    bottom_slide: float
    floor: float


def trace(slab: Slab, shares: Floats, seed: int, blocks: range) -> Counts:
    """Trace `blocks` of every replicate. `shares` is the phase function, as [wavelength, cell]."""
    assert slab.entry_loss
    medium = slab.medium
    given = slab.cosine, slab.top_slide, slab.bottom_slide, slab.floor
    faces = _Faces(*(_NONE if value is None else float(value) for value in given))
    extinction = np.maximum(medium.extinction, 1e-300)
    table = np.column_stack([medium.index, 1 / extinction, medium.scattering / extinction])
    cumulative = slab.light.cumsum()
    rig = faces, cumulative / cumulative[-1], table, packed(shares), halved(slab.depths)
    return launch(
        _trace, sobol.batches(seed, blocks), width(len(slab.depths), len(slab.light)), *rig
    )


@kernel
def _trace(
    faces: _Faces,
    cumulative: Floats,
    medium: Floats,
    angles: Float32s,
    edges: Floats,
    batch: Batch,
    scratch: Scratch,
    tallies: Counts,
) -> None:
    (scrambles, first, stop, table), u = batch, scratch[0]
    cells = len(edges) - 1
    first_row = FIRST_CELL + 2 * cells
    for replicate in range(len(tallies)):
        sobol.tabulate(scrambles[replicate], table)
        tally = tallies[replicate]
        for block in range(first, stop):
            stream = scrambles[replicate], table, block
            for dimension in range(_SKY + 1):
                sobol.draw(stream, dimension, u[dimension])
            for i in range(BLOCK):
                colour = first_not_below(cumulative, u[_WAVELENGTH, i])
                index = medium[colour, 0]
                cosine = math.sqrt(u[_SKY, i]) if faces.cosine == _NONE else faces.cosine
                if u[_ENTRY, i] <= fresnel.window_reflectance(cosine, 1.0, faces.top_slide, index):
                    tally[TURNED_AWAY] += 1
                    continue
                start = (
                    fresnel.refracted(cosine, 1 / index),
                    float(u[_PATH, i]),
                    float(u[_CHOICE, i]),
                )
                fate, depth, scatterings = _walk(
                    faces, edges[-1], medium, angles, colour, start, stream, i
                )
                tally[SCATTERINGS] += scatterings
                tally[fate + SCATTERED * (scatterings > 0)] += 1
                if fate == ABSORBED:
                    cell = first_not_below(edges[1:], depth)
                    tally[FIRST_CELL + cells * (scatterings > 0) + cell] += 1
                    tally[first_row + cell // 2 * len(medium) + colour] += 1
                elif fate == TRANSMITTED:
                    tally[first_row + cells // 2 * len(medium) + colour] += 1


@scalar
def _walk(
    faces: _Faces,
    height: float,
    medium: Floats,
    angles: Float32s,
    colour: int,
    start: tuple[float, float, float],
    stream: sobol.Stream,
    photon: int,
) -> tuple[int, float, int]:
    """A photon's fate, its last depth and how often it scattered. `start` is its direction and the
    uniforms of its first step, for the path and for what happens at the end of it.
    """
    index, free_path, albedo = medium[colour, 0], medium[colour, 1], medium[colour, 2]
    (mu, path, choice), depth, scatterings = start, 0.0, 0
    for step in range(MAX_STEPS):
        depth -= mu * free_path * math.log(path)
        inside = 0 < depth < height
        if inside:
            if choice > albedo:
                return ABSORBED, depth, scatterings
        elif depth >= height and mu > 0:
            floor = faces.floor
            if floor == _NONE:
                floor = fresnel.window_reflectance(mu, index, faces.bottom_slide, 1.0)
            if choice > floor:
                return TRANSMITTED, height, scatterings
            depth, mu = height, -mu
        elif depth <= 0 and mu < 0:
            if choice > fresnel.window_reflectance(-mu, index, faces.top_slide, 1.0):
                return ESCAPED, 0.0, scatterings
            depth, mu = 0.0, -mu
        within_cell = choice / albedo  # uniform again, given that the photon scatters
        path, choice, cell, azimuth = philox.uniforms(stream, photon, step, 0)
        if inside:
            mu = _turned(mu, draw(angles, colour, cell, within_cell), azimuth)
            scatterings += 1
    return UNFINISHED, depth, scatterings


@scalar
def _turned(mu: float, cosine: float, azimuth: float) -> float:
    sines = math.sqrt(max((1 - mu * mu) * (1 - cosine * cosine), 0.0))
    return min(
        max(mu * cosine + sines * np.float64(cos_sin(np.float32(azimuth - 0.5))[0]), -1.0), 1.0
    )
