"""The strips of mirror over which the trough's quadrature sums, and where their beams land.

Everything here is in the section (the xz plane), in metres and radians. A *bearing* is the angle of
a direction from +z toward +x. An *arc* is a short span of angles around the tube.
"""

import numpy as np

from physics.arrays import Floats
from physics.optics.distributions import ConvolvedDistribution
from physics.trough.beam import BeamCorrections
from physics.trough.geometry import Trough

# The strips' edges on the −x side and on the +x side, within an array of all edges.
_STRIP_SIDES = slice(-1), slice(1, None)


class MirrorStrips:
    """Strips that run the length of the mirror. They are narrowest where it bends most.

    Parameters
    ----------
    trough
        The geometry and the sun.
    breaks
        Values of x, in rising order, at which a strip must end. The strips run from the first to
        the last.
    count
        The number of strips from each break to the next.
    """

    def __init__(self, trough: Trough, breaks: Floats, count: int):
        self._trough = trough
        vertex_radius = 2 * trough.focal_length  # of curvature
        # The edges are evenly spaced in arsinh(x/2f) between the breaks.
        steps = np.arange((len(breaks) - 1) * count + 1) / count
        stretched = np.interp(steps, np.arange(len(breaks)), np.arcsinh(breaks / vertex_radius))
        self._edges = vertex_radius * np.sinh(stretched)

        self.x = (self._edges[1:] + self._edges[:-1]) / 2
        """The middle of each strip."""
        # Under a tracking error, the half of the mirror that faces the sun takes more of the light.
        exposure = 1 - self.x / vertex_radius * np.tan(trough.sun.tilt_x)
        self.weights = np.diff(self._edges) / trough.width * exposure
        """Each strip's share of the light on the aperture."""
        self.distance, self.bearing = self._sight_of_axis(self.x)
        """From each strip's middle to the tube's axis."""

    def _sight_of_axis(self, x: Floats) -> tuple[Floats, Floats]:
        """The distance and the bearing from the mirror at `x` to the tube's axis."""
        across = self._trough.tube_x - x
        up = self._trough.tube_z - x**2 / (4 * self._trough.focal_length)
        return np.hypot(across, up), np.arctan2(across, up)

    def shares_on_arcs(
        self, beam: ConvolvedDistribution, corrections: BeamCorrections, arc_edges: Floats
    ) -> Floats:
        """The share of each strip's light that is headed for each arc of an endless tube.

        It is the share of the beam between the rays to the arc's two ends, averaged across the
        strip.

        Parameters
        ----------
        beam
            The distribution of the angle u, from `beam.angle_distribution`, with a row per strip.
        corrections
            They shift that distribution to its exact mean.
        arc_edges
            Angles around the tube, rising from −π to π.

        Returns
        -------
        The shares [strip, arc].
        """
        trough, radius = self._trough, self._trough.tube_radius
        distance, bearing = (values[:, None] for values in self._sight_of_axis(self._edges))

        # For each [strip edge, arc edge]: the angle from the tube's axis to the arc's edge, as the
        # mirror sees them. An edge behind the tube counts as lying on its outline.
        cos, sin = _cos_sin_of_sum(arc_edges, bearing)
        from_axis = np.arctan2(radius * sin, distance - radius * cos)
        is_seen = distance * cos > radius
        outline = np.arcsin(radius / distance)

        ideal_bearing = -2 * np.arctan(self._edges / (2 * trough.focal_length)) - trough.sun.tilt_x
        u_of_axis = bearing - ideal_bearing[:, None] - corrections.at(self._edges).shift

        # Which outline a hidden edge takes is decided on one branch of the angles for the whole
        # strip: the one that is cut right behind the tube, as the strip's middle sees it.
        whole_turns = np.round((arc_edges + self.bearing[:, None]) / (2 * np.pi))
        on_branch = arc_edges - 2 * np.pi * whole_turns
        u_from_sides = []
        for side in _STRIP_SIDES:
            hidden = np.copysign(outline[side], on_branch + bearing[side])
            u_from_sides.append(u_of_axis[side] + np.where(is_seen[side], from_axis[side], hidden))

        cdf = beam.mean_cdf(*u_from_sides)
        return np.maximum(np.diff(cdf), 0)  # it falls only at the branch's cut

    def paths_to_arcs(self, arc_edges: Floats) -> Floats:
        """The distance in the section from each strip's middle to each arc's, as [strip, arc]."""
        radius = self._trough.tube_radius
        arc_middles = (arc_edges[1:] + arc_edges[:-1]) / 2
        cosine, _ = _cos_sin_of_sum(arc_middles, self.bearing[:, None])
        distance = self.distance[:, None]
        return np.sqrt(distance**2 + radius**2 - 2 * distance * radius * cosine)


def _cos_sin_of_sum(row: Floats, column: Floats) -> tuple[Floats, Floats]:
    """The cosine and sine of a row plus a column, with no call of either on the whole table."""
    cos_row, sin_row = np.cos(row), np.sin(row)
    cos_column, sin_column = np.cos(column), np.sin(column)
    return cos_row * cos_column - sin_row * sin_column, sin_row * cos_column + cos_row * sin_column
