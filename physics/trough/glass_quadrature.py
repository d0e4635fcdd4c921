"""The power that the core of a receiver in glass takes: the reference for the scene of `tubes.py`.

It is an integral over the sun's rays. A ray has a place on the mirror or on the receiver's wall, a
wavelength, and an offset each for the sun's size and the mirror's two errors: nine dimensions. Each
*node* of the rule is one such ray, which `skew_rays.py` reflects exactly. So tracking error,
offsets, incidence, the shadow and the row's ends need no approximation. The integrand is the closed
form of `layers.py`: the share of the ray that the core absorbs or scatters.

That leaves out what becomes of scattered light, light that meets the mirror after the glass, and
the end caps. For those, `layer_walk.py` follows each ray on at random. Where the closed form holds,
it takes the place of the walk's own first collision, whose mean it is.

The nodes are Richtmyer's, and each replicate shifts them at random, as Cranley and Patterson do.
Every node is then uniform, so the rule has no bias, however rough the integrand. The scatter of the
replicates is its whole error, but for the rays that `RuleSum.doubt` adds up.

It shares with the scene tracer only its input: the `Tubes`, with their optical constants.
"""

from typing import NamedTuple

import numpy as np

from physics.arrays import Counts, Floats
from physics.blocks import REPLICATES
from physics.trough import skew_rays
from physics.trough.geometry import Trough
from physics.trough.layer_walk import LayerWalk
from physics.trough.layers import layers_of, ray_share_in_core
from physics.trough.skew_rays import Bools, SkewRays
from physics.trough.tubes import Tubes

# The rule's dimensions.
_ACROSS, _ALONG, _WAVELENGTH = range(3)
_SUN, _MIRROR_ERRORS = slice(3, 5), slice(5, 9)
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23]) % 1
"""From one node to the next, in each dimension."""

_MIRROR_NODES_PER_DIRECT_NODE = 16
"""The receiver is a few per cent as wide as the mirror, so the sun on it needs fewer nodes."""
_MAX_PASSES = 8
"""No ray is followed from the mirror to the receiver more often."""
_RUN_CLEAR_OF_CAP = 8
"""The closed form serves a ray that can run this many outer radii, in the section, before a cap."""


class RuleSum(NamedTuple):
    """One integral, as each replicate of the rule gives it."""

    replicates: Floats
    heaviest: float
    """The most that one node can add to their mean."""
    doubt: float
    """All the light of the rays that were not followed to their end, which bounds the bias."""


class CorePower(NamedTuple):
    """What the core takes."""

    absorbed: RuleSum
    """All that the fluid absorbs, or that arrives on the black tube, over the DNI. It is in m²."""
    share_in_core: RuleSum
    """Of the light that the mirror reflects straight from the sun, the share that the core absorbs
    or scatters before it meets the mirror again.
    """


class _Shares(NamedTuple):
    """Shares of the light that each node's ray starts with, as [node]."""

    absorbed: Floats
    absorbed_doubt: Floats
    collided: Floats
    """In the core, on the first pass."""
    collided_doubt: Floats


def core_power(tubes: Tubes, nodes: int, seed: int) -> CorePower:
    """Integrate the light that the core takes.

    Parameters
    ----------
    tubes
        The trough and its receiver, which must have no screen.
    nodes
        The number of nodes on the mirror, over all replicates: a power of two, from 1,024 up.
    seed
        It fixes the shifts and the walk.
    """
    trough, random = tubes.trough, np.random.default_rng(seed)
    on_mirror = _rule(nodes, random)
    on_receiver = _rule(nodes // _MIRROR_NODES_PER_DIRECT_NODE, random)

    incoming, mirror_areas = _sunlight_on_mirror(trough, on_mirror)
    direct, receiver_areas = _sunlight_on_receiver(tubes, on_receiver, first_node=nodes)
    rays = skew_rays.reflected_by_mirror(trough, incoming, on_mirror[_MIRROR_ERRORS])
    if trough.shading:
        is_shaded = skew_rays.touches_cylinder(incoming, tubes.outer_radius, trough.tube_length)
        mirror_areas[is_shaded] = 0
        rays = SkewRays.joined(rays.where(~is_shaded), direct)

    light_below = tubes.light.cumsum() / tubes.light.sum()
    for_wavelength = np.append(on_mirror[_WAVELENGTH], on_receiver[_WAVELENGTH])
    wavelength_indices = np.searchsorted(light_below[:-1], for_wavelength, side="right")
    shares = _follow(tubes, rays, wavelength_indices, random)

    areas = np.append(tubes.reflectivity * mirror_areas, receiver_areas)
    absorbed = RuleSum(
        _by_replicate(areas * shares.absorbed), areas.max(), np.sum(areas * shares.absorbed_doubt)
    )

    # A ratio of two sums. Its replicates are linearised about the ratio of the means.
    weights = mirror_areas / (mirror_areas.sum() or 1.0)
    collided = shares.collided[:nodes]
    share = weights @ collided
    share_in_core = RuleSum(
        share + _by_replicate(weights * (collided - share)),
        weights.max(),
        np.sum(weights * shares.collided_doubt[:nodes]),
    )
    return CorePower(absorbed, share_in_core)


def _rule(nodes: int, random: np.random.Generator) -> Floats:
    """Uniforms [dimension, node]. Node k belongs to the replicate k mod REPLICATES."""
    unshifted = np.outer(_STRIDES, np.arange(nodes // REPLICATES))
    shifted = unshifted[:, :, None] + random.random((len(_STRIDES), 1, REPLICATES))
    return (shifted - np.floor(shifted)).reshape(len(_STRIDES), nodes)


def _by_replicate(terms: Floats) -> Floats:
    """Each replicate's own estimate of the sum of terms [node]."""
    return terms.reshape(-1, REPLICATES).sum(axis=0) * REPLICATES


def _from_sun(trough: Trough, uniforms: Floats) -> tuple[Floats, Floats, Floats]:
    """The x, y and z of each node's sunlight, whose part along that of the sun's centre is 1.

    So the light on a surface, over the DNI, is minus its product with the surface's normal.
    """
    offset = skew_rays.offsets(trough.sun.law, uniforms[_SUN])
    centre, first_axis, second_axis = trough.sun.frame[:, :, None]
    x, y, z = -(centre + offset.real * first_axis + offset.imag * second_axis)
    return x, y, z


def _sunlight_on_mirror(trough: Trough, uniforms: Floats) -> tuple[SkewRays, Floats]:
    """Rays that arrive on the mirror, shaded or not, and each one's power over the DNI, in m²."""
    nodes = uniforms.shape[1]
    sun_x, sun_y, sun_z = _from_sun(trough, uniforms)
    x = trough.width * (uniforms[_ACROSS] - 0.5)
    y = trough.length * (uniforms[_ALONG] - 0.5)
    slope = x / (2 * trough.focal_length)
    place = x + 1j * slope * x / 2 - skew_rays.axis_from_vertex(trough)
    rays = SkewRays.along(np.arange(nodes), place, y, sun_x + 1j * sun_z, sun_y)
    return rays, (slope * sun_x - sun_z) * trough.width * trough.length / nodes


def _sunlight_on_receiver(
    tubes: Tubes, uniforms: Floats, first_node: int
) -> tuple[SkewRays, Floats]:
    """Rays that arrive on the receiver's outer wall, and each one's power over the DNI, in m²."""
    nodes, radius, length = uniforms.shape[1], tubes.outer_radius, tubes.trough.tube_length
    sun_x, sun_y, sun_z = _from_sun(tubes.trough, uniforms)
    across = sun_x + 1j * sun_z
    distance = radius * (2 * uniforms[_ACROSS] - 1)
    place = across / np.abs(across) * (-np.sqrt(radius**2 - distance**2) + 1j * distance)
    y = length * (uniforms[_ALONG] - 0.5)
    rays = SkewRays.along(first_node + np.arange(nodes), place, y, across, sun_y)
    return rays, np.abs(across) * 2 * radius * length / nodes


def _follow(
    tubes: Tubes, rays: SkewRays, wavelength_indices: Counts, random: np.random.Generator
) -> _Shares:
    """Follow rays to the receiver, and on by way of the mirror to the receiver again."""
    trough, walk = tubes.trough, LayerWalk(tubes, wavelength_indices, random)
    absorbed, doubt = np.zeros((2, len(wavelength_indices)))
    strength = 1.0  # what the further reflections have left of a ray
    for number in range(_MAX_PASSES):
        entering, passing = skew_rays.meeting_receiver(trough, tubes.outer_radius, rays)
        passage = walk.passage(entering)
        has_closed_form, closed_form = _closed_form(tubes, entering, wavelength_indices)
        collided = np.where(has_closed_form, closed_form, passage.collided)
        absorbed += strength * (collided - passage.collided + passage.absorbed)

        # The closed form is for endless tubes, so it counts on a ray that a cap has cut short.
        cut_short = has_closed_form & passage.capped & ~passage.collided
        doubt += strength * (cut_short | passage.unfinished)
        if number == 0:
            first_collided = collided
            first_doubt = (cut_short | (passage.unfinished & ~passage.collided)).astype(float)

        rays = skew_rays.landing_on_mirror(trough, SkewRays.joined(passing, passage.leaving))
        rays = skew_rays.reflected_by_mirror(trough, rays, random.random((4, len(rays))))
        strength *= tubes.reflectivity
        if not len(rays):
            break
    doubt[rays.node] += strength
    return _Shares(absorbed, doubt, first_collided, first_doubt)


def _closed_form(
    tubes: Tubes, entering: SkewRays, wavelength_indices: Counts
) -> tuple[Bools, Floats]:
    """By node: whether its ray enters well clear of the cap ahead, and if so, the core's share."""
    y_ahead = entering.y + _RUN_CLEAR_OF_CAP * tubes.outer_radius * entering.drift
    clear = entering.where(np.abs(y_ahead) < tubes.trough.tube_length / 2)
    layers = [layer.at(wavelength_indices[clear.node]) for layer in layers_of(tubes)]
    _, distances = clear.chord()

    is_clear, shares = np.zeros(len(wavelength_indices), bool), np.zeros(len(wavelength_indices))
    is_clear[clear.node] = True
    shares[clear.node] = ray_share_in_core(layers, distances, clear.axial)
    return is_clear, shares
