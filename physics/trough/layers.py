"""What endless coaxial tubes do to one ray, in closed form. `glass_quadrature.py` sums it up.

Through coaxial cylinders a ray keeps two things. One is n sin γ, where n is the refractive index
and γ the ray's slant out of the cross-section. The other is n cos γ times the distance at which it
passes the axis (Bouguer's invariant). So a ray that passes the axis at b in air meets every face at
a known angle, after any number of reflections, and the share that ends in the core has a closed
form.

Lengths are in metres and angles in radians. Light is taken as unpolarised at every face.
"""

from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Counts, Floats
from physics.trough.tubes import UNCOATED, Tubes

_OPAQUE = 1e30
"""The extinction coefficient of a black core, in 1/m."""


@dataclass(frozen=True)
class TubeLayer:
    """One medium, from `radius` in to the next layer or to the axis."""

    radius: float
    index: Floats
    """The refractive index, by wavelength."""
    extinction: Floats
    """Absorption plus scattering, in 1/m, by wavelength."""
    coating: float = UNCOATED
    """The reflectance of its outer face at normal incidence, if that is coated."""

    def at(self, wavelength_indices: Counts) -> "TubeLayer":
        """The layer with an entry for each of some rays, whose wavelengths these are."""
        return replace(
            self,
            index=self.index[wavelength_indices],
            extinction=self.extinction[wavelength_indices],
        )


def layers_of(tubes: Tubes) -> list[TubeLayer]:
    """The receiver's layers from the outside in. The last is the core.

    A black core is a medium of index 1 that lets nothing through.
    """
    ones = np.ones(len(tubes.wavelengths))
    layers = []
    for glass, filling in ((tubes.envelope, None), (tubes.wall, tubes.fluid)):
        if not glass:
            continue
        medium, inner_radius = glass.volume.medium, glass.radius - glass.thickness
        layers.append(TubeLayer(glass.radius, medium.index, medium.extinction, glass.coating))
        if filling:
            layers.append(TubeLayer(inner_radius, filling.medium.index, filling.medium.extinction))
        else:
            layers.append(TubeLayer(inner_radius, ones, 0 * ones, glass.coating))  # air
    if not tubes.wall:
        layers.append(TubeLayer(tubes.trough.tube_radius, ones, _OPAQUE * ones))
    return layers


def ray_share_in_core(layers: list[TubeLayer], distances: Floats, axial: Floats) -> Floats:
    """The share of a ray that is absorbed or scattered in the core before it scatters elsewhere.

    The layers are added from the core outward. If the layers within a face take the share A of what
    enters them and return the share R, and the face has the reflectance r, then the sum over all
    reflections gives

        A′ = A (1 − r) / (1 − r R),    R′ = r + R (1 − r)² / (1 − r R).

    Between faces, the Beer–Lambert law applies along the ray's chord.

    Parameters
    ----------
    layers
        As `layers_of` gives them, each taken `at` the rays' wavelengths.
    distances
        The distances [ray] at which the rays, in air, would pass the axis.
    axial
        The sine of each one's slant out of the cross-section, in air.

    Returns
    -------
    The shares [ray].
    """
    bouguer = distances * np.sqrt(1 - axial**2)

    def half_chord(index: Floats | float, radius: float) -> tuple[Floats, Floats]:
        """The path from the ray's nearest approach out to `radius`, and its cosine with the normal
        there. Both are 0 if the ray stays outside that radius.
        """
        transverse_squared = index**2 - axial**2
        radial = np.sqrt(np.maximum(transverse_squared - (bouguer / radius) ** 2, 0))
        return radius * index * radial / transverse_squared, radial / index

    outer_indices: list[Floats | float] = [1.0, *(layer.index for layer in layers[:-1])]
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
        reflectance = face_reflectance(
            outer_index, outer_cosine, layer.index, cosine, layer.coating
        )
        entering = (1 - reflectance) / np.maximum(1 - reflectance * returned, 1e-300)
        taken = taken * entering
        returned = reflectance + (1 - reflectance) * returned * entering
        inner_radius = layer.radius
    return taken


def face_reflectance(
    n1: Floats | float, cos1: Floats, n2: Floats, cos2: Floats, coating: Floats | float
) -> Floats:
    """The mean of Fresnel's two reflectances at a face, which is the same from either side.

    A coated face's transmittance falls with the angle as the bare face's does. The tracer has these
    laws too; they are written out again here so that the check shares no code with it.

    Parameters
    ----------
    n1, cos1, n2, cos2
        On each side, the refractive index and the cosine of the ray with the normal. A cosine is 0
        on a side that the ray cannot reach.
    coating
        The reflectance at normal incidence, or UNCOATED.
    """
    with np.errstate(invalid="ignore"):  # 0/0 for a ray that does not reach the face
        r_s = (n1 * cos1 - n2 * cos2) / (n1 * cos1 + n2 * cos2)
        r_p = (n2 * cos1 - n1 * cos2) / (n2 * cos1 + n1 * cos2)
    bare = np.fmin((r_s * r_s + r_p * r_p) / 2, 1.0)
    if np.all(coating == UNCOATED):
        return bare
    bare_at_normal = ((n1 - n2) / (n1 + n2)) ** 2
    coated = np.maximum(1 - (1 - coating) * (1 - bare) / (1 - bare_at_normal), 0)
    return np.where(coating == UNCOATED, bare, coated)
