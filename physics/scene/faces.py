"""What one side of a surface does to light."""

from dataclasses import dataclass, field

import numpy as np

from physics.arrays import Floats
from physics.optics.angular_laws import AngularLaw, Gaussian
from physics.table import LinearTable

MIRROR, DIFFUSE, TABULATED, PROBE, GLASS = range(5)
"""A probe counts the light that meets its front, and lets all light pass."""

LOBE_RINGS = 1024
EXACT = AngularLaw(Gaussian(0.0))


@dataclass(frozen=True)
class Face:
    """Lengths are in metres, angles in radians. An element is a mesh's triangle, or else a cell."""

    kind: int = DIFFUSE
    reflectivity: float = 0.0
    by_wavelength: LinearTable | None = None
    by_angle: LinearTable | None = None
    by_temperature: LinearTable | None = None
    """One of the three tables may take the place of `reflectivity`."""
    local_reflectivity: Floats | None = field(default=None, compare=False)
    """Per element; where it is not NaN, it takes the place of all those."""
    slope_error: AngularLaw = EXACT
    slope_shares: Floats | None = field(default=None, compare=False)
    """Per element, a factor on `slope_error`."""
    specularity: AngularLaw = EXACT
    roughness: float = 0.0
    """The rms height h. Davies' share exp(−(4π h cos θ/λ)²) is reflected as by a smooth mirror."""
    correlation_length: float = 1.0
    """The rest is reflected by facets whose slope per axis is √2 h over this length."""
    lobe: LinearTable | None = None
    """For TABULATED: intensity against the angle from the lobe's axis, zero past the last row."""
    lobe_about_normal: bool = False
    """Otherwise its axis is the specular direction."""
    soiling: float = 0.0
    """The share of the area under dust, which reflects diffusely."""
    dust_reflectivity: float = 0.0
    craters: float = 0.0
    """The share of the clean area that the openings of spherical craters take."""
    crater_depth: float = 0.5
    """Over the opening's diameter."""
    medium: int = 0
    """The one on this side."""
    coating: float = -1.0
    """For GLASS: its reflectance at normal incidence, if it has a coating."""

    @property
    def facet_law(self) -> AngularLaw:
        return AngularLaw(Gaussian(np.sqrt(2) * self.roughness / self.correlation_length))

    @property
    def is_black(self) -> bool:
        tables = self.by_wavelength, self.by_angle, self.by_temperature, self.local_reflectivity
        plain = self.kind not in (PROBE, GLASS) and all(table is None for table in tables)
        return plain and not (self.reflectivity or self.soiling * self.dust_reflectivity)

    def lobe_rings(self) -> Floats:
        """The lobe's share within each of `LOBE_RINGS` equal steps out to its last row."""
        assert self.lobe
        edges = np.linspace(0, self.lobe.x[-1], LOBE_RINGS + 1)
        cuts = np.union1d(edges, self.lobe.x)
        nodes, weights = np.polynomial.legendre.leggauss(2)
        angles = cuts[:-1, None] + np.diff(cuts)[:, None] * (nodes + 1) / 2
        light = (np.diff(cuts) * ((self.lobe(angles) * np.sin(angles)) @ weights)).cumsum()
        return np.interp(edges, cuts, np.append(0, light)) / light[-1]
