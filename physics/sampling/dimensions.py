"""Which dimension of a photon's Sobol point decides what, on its way from the sun to a receiver.

The first dimensions are the most evenly spread, so they go to what matters most. Changing a number
here changes every seed's counts, and so needs a new `model_version` of the systems.
"""

MIRROR_FIRST = 0
"""The first coordinate of the position on the mirror: across a trough, or outward on a dish."""

MIRROR_SECOND = 5
"""The second coordinate: along a trough, or around a dish."""

SLOPE_ERROR_RADIUS = 1
"""How far the mirror's normal is tilted. Dimension 2 gives the azimuth of the tilt."""

SUN_RADIUS = 3
"""How far from the sun's centre the photon starts. Dimension 4 gives the azimuth."""

SPECULARITY_RADIUS = 7
"""How far the reflected ray is turned. Dimension 8 gives the azimuth."""

LAW_DIMENSIONS = (SUN_RADIUS, SLOPE_ERROR_RADIUS, SPECULARITY_RADIUS)
"""The same three, to be indexed by SUN, SLOPE and SPECULARITY of `optics.sun_and_mirror`."""

SUN_SIDE = 6
"""Whether a photon moves to the opposite side of a slanted sun: see `rays.slanted_sun_offset`."""

SITE = 6
"""The point estimator's site, and the position within it. That estimator draws no SUN_SIDE."""

SITE_SECOND = 9
"""The second coordinate of that position: along a trough's tube, or around a dish's target."""
