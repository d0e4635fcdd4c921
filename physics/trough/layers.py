"""What coaxial tubes do to a reflected beam, without a trace: the reference for `tubes`.

A ray keeps n sin of its slant along the tubes, and n times its least distance from their axis
(Bouguer). So one that passes the axis at b in air meets every face at a known angle, after any
number of reflections, and the share that ends in the core is a finite sum. The trough's
quadrature, for tubes of several radii, says how b is distributed.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.trough.geometry import Trough
from physics.trough.tubes import Tubes

_STEPS = 16


class TubeLayer(NamedTuple):
    """From `radius` in to the next one. Its properties are by wavelength."""

    radius: float
    index: Any
    extinction: Any
    coating: float = -1.0
    """Of its outer face."""


def layers_of(tubes: Tubes) -> list[TubeLayer]:
    """A black core is a medium of index 1 that lets nothing through."""
    found = []
    for glass, within in ((tubes.envelope, None), (tubes.wall, tubes.fluid)):
        if glass:
            own, inner = glass.volume.medium, glass.radius - glass.thickness
            found.append(TubeLayer(glass.radius, own.index, own.extinction, glass.coating))
            medium = within and within.medium
            found.append(
                TubeLayer(inner, medium.index, medium.extinction)
                if medium
                else TubeLayer(inner, 1.0, 0.0, glass.coating)
            )
    return found if tubes.wall else [*found, TubeLayer(tubes.trough.tube_radius, 1.0, 1e30)]


def into_core(layers: list[TubeLayer], passing: Any, slant: float) -> Floats:
    """The share [ray, wavelength] that is absorbed or scattered in the innermost layer."""
    moment, along = np.asarray(passing)[:, None] * np.cos(slant), np.sin(slant)

    def chord(index: Any, radius: float) -> Any:
        """Half of it, in three dimensions; and the cosine at its end."""
        across = index**2 - along**2
        upward = np.sqrt(np.maximum(across - (moment / radius) ** 2, 0))
        return radius * index * upward / across, upward / index

    taken, returned, inner = 0.0, 1.0, 0.0
    for layer, outside in reversed(
        list(zip(layers, [1.0, *(k.index for k in layers)], strict=False))
    ):
        length, cosine = chord(layer.index, layer.radius)
        through = np.exp(
            -layer.extinction * (length - (chord(layer.index, inner)[0] if inner else 0))
        )
        taken = taken * through if inner else 1 - through**2
        returned, inner = returned * through**2, layer.radius
        r = _reflectance(outside, chord(outside, layer.radius)[1], layer, cosine)
        passes = (1 - r) / np.maximum(1 - r * returned, 1e-300)
        taken, returned = taken * passes, r + (1 - r) * returned * passes
    return np.asarray(taken)


def _reflectance(index: Any, cosine: Any, layer: TubeLayer, beyond: Any) -> Floats:
    with np.errstate(invalid="ignore"):
        s, p = (
            (a * cosine - b * beyond) / (a * cosine + b * beyond)
            for a, b in ((index, layer.index), (layer.index, index))
        )
    bare = np.nan_to_num((s * s + p * p) / 2, nan=1.0)
    if layer.coating < 0:
        return bare
    upright = ((index - layer.index) / (index + layer.index)) ** 2
    return np.maximum(1 - (1 - layer.coating) * (1 - bare) / (1 - upright), 0)


class Passing(NamedTuple):
    """The share of the reflected light that passes the axis within each radius, and its bound."""

    radii: Floats
    shares: Floats
    bound: float


def passing(trough: Trough, largest: float, shadow: float) -> Passing | None:
    """Of the mirror outside a shadow of that half-width along its middle."""
    from physics.trough.quadrature import quadrature  # it loads much of SciPy

    radii, found = largest * np.sin(np.arange(_STEPS + 1) * (np.pi / 2 / _STEPS)), [np.zeros(2)]
    for radius in radii[1:]:
        total = np.zeros(2)
        for sign, width in ((1, trough.width), (-1, 2 * shadow))[: 1 + bool(shadow)]:
            bare = replace(trough, width=width, tube_radius=radius, shading=False)
            if (reference := quadrature(bare, np.array([-np.pi, np.pi]))) is None:
                return None
            total += width * np.array(reference.intercept()) * [sign, 1]
        found.append(total / (trough.width - 2 * shadow))
    shares, bounds = np.transpose(found)
    return Passing(radii, shares, bounds.max())


def first_events(tubes: Tubes, beam: Passing) -> tuple[float, float]:
    """The share of the reflected light that ends or first scatters in the core, and its bound."""
    layers, slant = layers_of(tubes), abs(tubes.trough.sun.tilt_y)
    fine = np.interp(np.arange(4 * _STEPS + 1) / 4, np.arange(_STEPS + 1), beam.radii) * (1 - 1e-9)
    drift = 2 * np.linalg.norm(tubes.trough.widths())
    slants = np.clip([slant - drift, slant, slant + drift], 0, 1.57)
    taken = np.array(
        [
            into_core(layers, fine, angle) * np.ones(len(tubes.light)) @ tubes.light
            for angle in slants
        ]
    )
    steps = np.lib.stride_tricks.sliding_window_view(taken, 5, axis=1)[:, ::4]
    low, high, shares = steps.min(axis=(0, 2)), steps.max(axis=(0, 2)), np.diff(beam.shares)
    variation = np.abs(np.diff(taken[1], append=0)).sum()
    return shares @ (low + high) / 2, np.abs(shares) @ (high - low) / 2 + beam.bound * variation
