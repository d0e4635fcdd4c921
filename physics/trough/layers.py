"""What coaxial tubes do to a reflected beam, found without a trace: the reference for `tubes.py`.

Through coaxial cylinders a ray keeps two things. One is n sin γ, where n is the refractive index
and γ the ray's slant out of the cross-section. The other is n cos γ times the distance at which it
passes the axis (Bouguer's invariant). So a ray that passes the axis at b in air meets every face at
a known angle, after any number of reflections, and the share that ends in the core has a closed
form. The trough's quadrature, for tubes of several radii, says how b is distributed.

Lengths are in metres and angles in radians. Light is taken as unpolarised at every face.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.trough.geometry import Trough
from physics.trough.tubes import UNCOATED, Tubes

_STEPS = 16
"""The steps in which the distribution of the passing distance is resolved."""
_SUBSTEPS = 4
"""The parts of each step over which the least and the most that the core takes are sought."""
_OPAQUE = 1e30
"""The extinction coefficient of a black core, in 1/m."""
_STEEPEST_SLANT = 1.57
"""Just short of a ray along the axis."""


@dataclass(frozen=True)
class TubeLayer:
    """One medium, from `radius` in to the next layer or to the axis."""

    radius: float
    index: Floats | float
    """The refractive index, by wavelength or for all."""
    extinction: Floats | float
    """Absorption plus scattering, in 1/m, by wavelength or for all."""
    coating: float = UNCOATED
    """The reflectance of its outer face at normal incidence, if that is coated."""


def layers_of(tubes: Tubes) -> list[TubeLayer]:
    """The receiver's layers from the outside in. The last is the core.

    A black core is a medium of index 1 that lets nothing through.
    """
    layers = []
    for glass, filling in ((tubes.envelope, None), (tubes.wall, tubes.fluid)):
        if not glass:
            continue
        medium, inner_radius = glass.volume.medium, glass.radius - glass.thickness
        layers.append(TubeLayer(glass.radius, medium.index, medium.extinction, glass.coating))
        if filling:
            layers.append(TubeLayer(inner_radius, filling.medium.index, filling.medium.extinction))
        else:
            layers.append(TubeLayer(inner_radius, 1.0, 0.0, glass.coating))  # air
    if not tubes.wall:
        layers.append(TubeLayer(tubes.trough.tube_radius, 1.0, _OPAQUE))
    return layers


def ray_share_in_core(layers: list[TubeLayer], distances: Floats, slant: float) -> Floats:
    """The share of a ray that is absorbed or scattered in the core before it scatters elsewhere.

    The layers are added from the core outward. If the layers within a face take the share A of what
    enters them and return the share R, and the face has the reflectance r, then the sum over all
    reflections gives

        A′ = A (1 − r) / (1 − r R),    R′ = r + R (1 − r)² / (1 − r R).

    Between faces, the Beer–Lambert law applies along the ray's chord.

    Parameters
    ----------
    layers
        As `layers_of` gives them.
    distances
        The distances [ray] at which the rays, in air, would pass the axis.
    slant
        Their angle out of the cross-section, in air.

    Returns
    -------
    The shares [ray, wavelength]. The last axis has length 1 if no layer varies with wavelength.
    """
    bouguer = np.asarray(distances)[:, None] * np.cos(slant)
    axial = np.sin(slant)

    def half_chord(index: Floats | float, radius: float) -> tuple[Floats, Floats]:
        """The path from the ray's nearest approach out to `radius`, and its cosine with the normal
        there. Both are 0 if the ray stays outside that radius.
        """
        transverse_squared = index**2 - axial**2
        radial = np.sqrt(np.maximum(transverse_squared - (bouguer / radius) ** 2, 0))
        return radius * index * radial / transverse_squared, radial / index

    outer_indices = [1.0, *(layer.index for layer in layers[:-1])]
    inner_radius = 0.0
    for layer, outer_index in zip(reversed(layers), reversed(outer_indices), strict=True):
        path, cosine = half_chord(layer.index, layer.radius)
        if not inner_radius:  # the core, which the ray crosses along a whole chord
            returned = np.exp(-layer.extinction * path) ** 2
            taken = 1 - returned
        else:
            inner_path, _ = half_chord(layer.index, inner_radius)
            transmittance = np.exp(-layer.extinction * (path - inner_path))
            taken = taken * transmittance
            returned = returned * transmittance**2

        _, outer_cosine = half_chord(outer_index, layer.radius)
        reflectance = _reflectance(outer_index, outer_cosine, layer, cosine)
        entering = (1 - reflectance) / np.maximum(1 - reflectance * returned, 1e-300)
        taken = taken * entering
        returned = reflectance + (1 - reflectance) * returned * entering
        inner_radius = layer.radius
    return taken


def _reflectance(
    outer_index: Floats | float, outer_cosine: Floats, layer: TubeLayer, inner_cosine: Floats
) -> Floats:
    """The mean of Fresnel's two reflectances at a layer's outer face.

    A coated face's transmittance falls with the angle as the bare face's does. The tracer has these
    laws too; they are written out again here so that the check shares no code with it.
    """
    n1, n2, cos1, cos2 = outer_index, layer.index, outer_cosine, inner_cosine
    with np.errstate(invalid="ignore"):  # 0/0 for a ray that does not reach the face
        r_s = (n1 * cos1 - n2 * cos2) / (n1 * cos1 + n2 * cos2)
        r_p = (n2 * cos1 - n1 * cos2) / (n2 * cos1 + n1 * cos2)
    bare = np.nan_to_num((r_s * r_s + r_p * r_p) / 2, nan=1.0)
    if layer.coating < 0:
        return bare
    bare_at_normal = ((n1 - n2) / (n1 + n2)) ** 2
    return np.maximum(1 - (1 - layer.coating) * (1 - bare) / (1 - bare_at_normal), 0)


class PassingDistances(NamedTuple):
    """How far from the tube's axis the reflected light passes, as a cumulative distribution."""

    radii: Floats
    """They rise from 0, and crowd toward the largest."""
    shares: Floats
    """The share of the reflected light that would meet a bare tube of each radius."""
    bound: float
    """A bound on the error of each share."""


def passing_distances(trough: Trough, largest: float, shadow: float) -> PassingDistances | None:
    """The distribution of the reflected light's distance from the tube's axis.

    Parameters
    ----------
    trough
        The mirror and its sun, and the tube's axis and length. The tube's radius is not used.
    largest
        The largest distance from which a ray can reach the core.
    shadow
        The half-width of a strip along the mirror's middle that gets no sun. It may be 0.

    Returns
    -------
    The distribution, or None if the trough's quadrature does not apply at one of the radii.
    """
    from physics.trough.quadrature import quadrature  # it loads much of SciPy

    def intercepted_width(mirror_width: float, radius: float) -> Floats | None:
        """The width of the mirror times its intercept factor, and a bound on the error of that."""
        bare = replace(trough, width=mirror_width, tube_radius=radius, shading=False)
        reference = quadrature(bare, np.array([-np.pi, np.pi]))
        return None if reference is None else mirror_width * np.array(reference.intercept())

    radii = largest * np.sin(np.arange(_STEPS + 1) * (np.pi / 2 / _STEPS))
    lit_width = trough.width - 2 * shadow
    shares, bounds = np.zeros(len(radii)), np.zeros(len(radii))
    for step in range(1, len(radii)):
        whole = intercepted_width(trough.width, radii[step])
        if whole is None:
            return None
        shaded = intercepted_width(2 * shadow, radii[step]) if shadow else np.zeros(2)
        if shaded is None:
            return None
        (whole_width, whole_bound), (shaded_width, shaded_bound) = whole, shaded
        shares[step] = (whole_width - shaded_width) / lit_width
        bounds[step] = (whole_bound + shaded_bound) / lit_width
    return PassingDistances(radii, shares, bounds.max())


def beam_share_in_core(tubes: Tubes, beam: PassingDistances) -> tuple[float, float]:
    """The share of the reflected light that is absorbed or first scattered in the core.

    Within each step of `beam`, and over the slants that the beam's width allows, the core takes
    between a least and a most. The share is the mean of the two, summed over the steps.

    Returns
    -------
    The share over the whole spectrum, and a bound on its error.
    """
    layers = layers_of(tubes)
    substeps = np.arange(_SUBSTEPS * _STEPS + 1) / _SUBSTEPS
    short_of_grazing = 1 - 1e-9
    distances = np.interp(substeps, np.arange(_STEPS + 1), beam.radii) * short_of_grazing
    slant = abs(tubes.trough.sun.tilt_y)
    spread = 2 * np.linalg.norm(tubes.trough.widths())
    slants = np.clip([slant - spread, slant, slant + spread], 0, _STEEPEST_SLANT)

    def over_spectrum(angle: float) -> Floats:
        by_wavelength = ray_share_in_core(layers, distances, angle) * np.ones(len(tubes.light))
        return by_wavelength @ tubes.light

    taken = np.array([over_spectrum(angle) for angle in slants])  # [slant, distance]
    windows = np.lib.stride_tricks.sliding_window_view(taken, _SUBSTEPS + 1, axis=1)
    by_step = windows[:, ::_SUBSTEPS]  # [slant, step, distance within it]
    least, most = by_step.min(axis=(0, 2)), by_step.max(axis=(0, 2))
    light_by_step = np.diff(beam.shares)

    # An error in the cumulative shares counts by the total variation of what the core takes.
    at_suns_slant = taken[1]
    variation = np.abs(np.diff(at_suns_slant, append=0)).sum()
    share = light_by_step @ (least + most) / 2
    bound = np.abs(light_by_step) @ (most - least) / 2 + beam.bound * variation
    return share, bound
