"""The point estimator: the flux at a site on the receiver, as an integral over the mirror.

A forward trace counts photons in bins, and so cannot give the flux at one position. This estimator
works backward. It picks a position on the mirror, joins it to the site, and asks how much light
takes that *path*. The flux is the photometric integral

    E = ∫ I cos θ / d² dA,

where I is the intensity that a unit of the mirror's area dA sends toward the site, d is the
distance, and θ is the angle of incidence at the site.

I is a convolution of the sunshape, the slope error and the specularity error. Two of these laws are
*sampled*. The third is *evaluated*: its density is taken at the one offset that closes the path
from the sun to the site. That is the widest of the laws with two axes, since it gives the smoothest
weights. If no such law has any width, there is no estimate.

A geometry's kernel calls these in turn, for each block of samples:

1. `draw_sites`, and then its own loop that makes the `MirrorPaths`;
2. `draw_sampled_offsets` and `weigh`;
3. its own test for shade, and then `score`.

A site is a span of one coordinate of the receiver. A span of no length gives the flux at a fixed
value of it, and a bin's span gives the bin's mean.

References
----------
Masalykin and Knysh, "Construction of a mathematical model and approximate analytical solution to
the problem of energy exchange in the «Sun – paraboloid concentrator – heat receiver» system",
equation 16.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from physics.arrays import Counts, Float32s, Floats, Int32s
from physics.blocks import BLOCK
from physics.kernels.elementary import ONE, QUARTER, ZERO, Real
from physics.kernels.histogram import bin_index
from physics.kernels.jit import block_loop, scalar
from physics.optics import samplers
from physics.optics.draws import draw_offsets
from physics.optics.rays import deflect, reflect, sun_direction, tilted_normal
from physics.optics.sun_and_mirror import SLOPE, SPECULARITY, SUN, Optics, PackedOptics
from physics.optics.vectors import Vector, Vectors, cross, dot, unit
from physics.sampling import sobol
from physics.sampling.dimensions import LAW_DIMENSIONS, SITE
from physics.sampling.sobol import SobolStream

OFFSET_ROWS = 6
"""The number of scratch rows, from the first, that hold sampled offsets: p and q of each law.

`weigh` also overwrites the very last row. The rows between are the geometry's.
"""
_SUN_P, _SUN_Q, _SLOPE_P, _SLOPE_Q, _SPECULARITY_P, _SPECULARITY_Q = range(OFFSET_ROWS)

_COUNTS_IN_HEAVIEST = 2.0**32  # sums then fit 64 bits up to 1e10 samples


class MirrorPaths(NamedTuple):
    """A block of paths, each from a position on the mirror to a site."""

    normals: Vectors
    """The mirror's ideal normals, of any length."""
    directions: Vectors
    """The directions on to the sites, of any length. `weigh` puts those toward the sun here."""
    weights: Float32s
    """cos θ / d² at the site, times the area that the sample stands for.

    That area is the mirror's, over the normal's length. For a normal whose z is 1, it is therefore
    an area of the aperture.
    """


class PackedSites(NamedTuple):
    """The sites and the `SampleScale`, as a kernel takes them."""

    evaluated_law: int
    counts_per_weight: f32
    starts: Float32s
    """Where each site begins, in the geometry's coordinate of the receiver."""
    lengths: Float32s
    """How far each site reaches from there."""


@dataclass(frozen=True)
class SampleScale:
    """Which law a geometry evaluates, and how its samples' weights become integer counts."""

    law: int
    """The law that is evaluated: SUN, SLOPE or SPECULARITY."""
    heaviest: float
    """About the most that one sample gives, as flux over DNI and reflectivity."""

    @staticmethod
    def of(optics: Optics, largest_path_weight: float, rim_slope: float) -> "SampleScale | None":
        """The scale for a mirror, or None if no law spreads its beam in two axes.

        Parameters
        ----------
        optics
            The sun and the mirror's errors.
        largest_path_weight
            About the largest of the geometry's `MirrorPaths.weights`.
        rim_slope
            The mirror's slope dz/dx where it is steepest.
        """
        widths = optics.widths(two_axes=True)
        if not widths.max():
            return None
        law = int(widths.argmax())
        # The intensity is the law's peak density, 1/2πσ², times at most about this.
        obliquity = np.hypot(1, rim_slope) if law == SLOPE else 1 + rim_slope * optics.sun.slant
        return SampleScale(law, largest_path_weight * obliquity / (2 * np.pi * widths.max() ** 2))

    @property
    def step(self) -> float:
        """The weight that one count stands for, as flux over DNI and reflectivity."""
        return self.heaviest / _COUNTS_IN_HEAVIEST

    def packed(self, low: Floats, high: Floats) -> PackedSites:
        """This scale for a kernel, with sites that each span from `low` to `high`."""
        return PackedSites(self.law, f32(1 / self.step), low.astype(f32), (high - low).astype(f32))


class PathClosure(NamedTuple):
    """What the evaluated law must do for light to take a path, given the other two offsets."""

    to_sun: Vector
    """The direction from which the light then comes."""
    needed: Vector
    """The direction that the law must give. Only the angle to `centre` matters."""
    centre: Vector
    """The direction about which the law spreads. It and `needed` may have any length."""
    factor: Real
    """It turns the law's probability per steradian into the reflected light's."""


@scalar
def close_by_specularity(to_sun: Vector, normal: Vector, to_site: Vector) -> PathClosure:
    """The specularity error must turn the ray, reflected about a tilted `normal`, to the site."""
    return PathClosure(to_sun, reflect(to_sun, normal), to_site, ONE)


@scalar
def close_by_sun(reflected: Vector, normal: Vector, sun_centre: Vector) -> PathClosure:
    """The light must come from the part of the sun that a tilted `normal` reflects into the ray.

    A sunshape shares out the light on a plane that faces the sun, so its probability per steradian
    is the radiance times the cosine to the centre. The factor takes that cosine out again, and
    with it the length of `to_sun`. `sun_centre` must be a unit vector.
    """
    to_sun = reflect(reflected, normal)
    return PathClosure(to_sun, to_sun, sun_centre, ONE / dot(to_sun, sun_centre))


@scalar
def close_by_slope_error(to_sun: Vector, reflected: Vector, ideal_normal: Vector) -> PathClosure:
    """The normal must lie midway between the sun and the unit vector `reflected`.

    At the angle of incidence i, a solid angle of normals spreads into 4 cos i times that of rays.
    """
    sun = unit(to_sun)
    midway = unit((sun[0] + reflected[0], sun[1] + reflected[1], sun[2] + reflected[2]))
    return PathClosure(to_sun, midway, ideal_normal, QUARTER / dot(reflected, midway))


@scalar
def closing_radius_squared(closure: PathClosure) -> Real:
    """r² = tan²θ of the offset that closes a path: θ is from `closure.centre` to `.needed`."""
    # The sine is from the cross product: a cosine alone would lose milliradians in float32.
    sine = cross(closure.needed, closure.centre)
    cosine = dot(closure.needed, closure.centre)
    return dot(sine, sine) / (cosine * cosine)


@scalar
def weight_per_density(
    weight: f32, closure: PathClosure, ideal_normal: Vector, radius_squared: f32
) -> Real:
    """A path's weight times its intensity, for each unit of the evaluated law's density.

    With r² from `closing_radius_squared`, the intensity over DNI and reflectivity is

        density(r²) × (1 + r²)^(3/2) × closure.factor × (to_sun · ideal_normal).

    The second term turns a probability per unit of p and q into one per steradian. The last is the
    sunlight that falls on the mirror. The result is 0 if the closing offset would have to pass 90°,
    or if the sun is behind the mirror.
    """
    cosine = dot(closure.needed, closure.centre)
    sunlight = dot(closure.to_sun, ideal_normal)
    secant_squared = ONE + radius_squared
    per_density = closure.factor * (sunlight * secant_squared * math.sqrt(secant_squared))
    return weight * per_density if (cosine > ZERO) & (sunlight > ZERO) else ZERO


@block_loop
def draw_sites(
    stream: SobolStream, sites: PackedSites, site_indices: Int32s, coordinates: Float32s
) -> None:
    """Share a block's samples out evenly among the sites.

    `site_indices` receives each sample's site, and `coordinates` a value that is uniform within it.
    """
    sobol.draw(stream, SITE, coordinates)
    site_count = f32(len(sites.starts))
    for i in range(BLOCK):
        site = bin_index(coordinates[i], site_count)
        site_indices[i] = site
        share_of_site = coordinates[i] * site_count - f32(site)
        coordinates[i] = sites.starts[site] + sites.lengths[site] * share_of_site


@block_loop
def draw_sampled_offsets(
    stream: SobolStream, optics: PackedOptics, evaluated_law: int, rows: Float32s
) -> None:
    """Draw a block's offsets from each law but the evaluated one.

    `rows` is the kernel's scratch [row, sample]. Law k gets the rows 2k and 2k + 1, for p and q.
    Those of a law without a width are not written, so they must hold zeros already.
    """
    laws = optics.sunshape, optics.slope_error, optics.specularity
    for law in (SUN, SLOPE, SPECULARITY):
        if law != evaluated_law and samplers.has_width(laws[law]):
            draw_offsets(stream, laws[law], LAW_DIMENSIONS[law], rows[2 * law], rows[2 * law + 1])


@block_loop
def weigh(optics: PackedOptics, evaluated_law: int, paths: MirrorPaths, rows: Float32s) -> None:
    """Multiply each path's weight by the intensity along it, over DNI and reflectivity.

    Parameters
    ----------
    optics
        The sun and the mirror's errors, in the frame of the paths.
    evaluated_law
        SUN, SLOPE or SPECULARITY: the law that closes the paths.
    paths
        Their weights are multiplied, and their directions are replaced by those toward the sun,
        for the geometry's test for shade.
    rows
        The scratch [row, sample] that `draw_sampled_offsets` has filled. Its last row is
        overwritten.
    """
    (normal_x, normal_y, normal_z), (x, y, z), weights = paths
    frame = optics.sun_frame
    # This row first holds the squared offsets. Were it one that the loop reads, such as those of
    # the evaluated law, the loop would not be vectorised.
    densities = rows[-1]
    sun_centre = sun_direction(frame, ZERO, ZERO)
    for i in range(BLOCK):
        ideal_normal = normal_x[i], normal_y[i], normal_z[i]
        to_site = x[i], y[i], z[i]
        to_sun = sun_direction(frame, rows[_SUN_P, i], rows[_SUN_Q, i])
        if evaluated_law == SPECULARITY:
            normal = tilted_normal(ideal_normal, rows[_SLOPE_P, i], rows[_SLOPE_Q, i])
            closure = close_by_specularity(to_sun, normal, to_site)
        else:
            # The ray as it was before the specularity error turned it toward the site.
            reflected = unit(deflect(to_site, rows[_SPECULARITY_P, i], rows[_SPECULARITY_Q, i]))
            if evaluated_law == SUN:
                normal = tilted_normal(ideal_normal, rows[_SLOPE_P, i], rows[_SLOPE_Q, i])
                closure = close_by_sun(reflected, normal, sun_centre)
            else:
                closure = close_by_slope_error(to_sun, reflected, ideal_normal)
        radius_squared = closing_radius_squared(closure)
        densities[i] = radius_squared
        weights[i] = weight_per_density(weights[i], closure, ideal_normal, radius_squared)
        x[i], y[i], z[i] = closure.to_sun
    laws = optics.sunshape, optics.slope_error, optics.specularity
    samplers.densities(laws[evaluated_law], densities)
    for i in range(BLOCK):
        weights[i] = weights[i] * densities[i] if densities[i] > ZERO else ZERO


@block_loop
def score(site_indices: Int32s, weights: Float32s, counts_per_weight: f32, counts: Counts) -> None:
    """Add a block's weights to their sites, in one replicate's `counts` [site].

    Each weight is rounded to an integer, so that the sums do not depend on their order.
    """
    for i in range(BLOCK):
        rounded = np.int64(np.float64(weights[i] * counts_per_weight) + 0.5)
        counts[np.uint32(site_indices[i])] += rounded
