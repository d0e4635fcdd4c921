"""Plain float64 tracers, written for clarity. They share no code with the product.

They take a point as `keys`, under the config's names, and know only a pillbox sun and Gaussian
slope errors. Vectors are arrays [photon, xyz] in metres, in the collector's frame: the vertex is
the origin, z the optical axis, and y a trough's length. Arguments named `u_...` are uniforms.
"""

import numpy as np

Z = np.array([0.0, 0.0, 1.0])


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def sun_frame(keys):
    """Unit vectors toward the sun's centre, and along the two axes of its disc."""
    a = keys["defocus_x_mrad"] / 1e3
    if "defocus_y_mrad" in keys:  # a dish
        b = keys["defocus_y_mrad"] / 1e3
    else:
        b = np.radians(keys["incidence_angle_deg"])
    centre = np.array([np.sin(a) * np.cos(b), np.sin(b), np.cos(a) * np.cos(b)])
    first = np.array([np.cos(a), 0.0, -np.sin(a)])
    return centre, first, np.cross(centre, first)


def circle(u):
    """The cosine and sine of a uniform azimuth, as columns."""
    return np.cos(2 * np.pi * (u - 0.5))[:, None], np.sin(2 * np.pi * (u - 0.5))[:, None]


def sun_parts(keys, u_radius, u_azimuth):
    """Directions toward the sun's disc, as their parts along its centre and across it."""
    centre, first, second = sun_frame(keys)
    theta = np.arcsin(np.sin(keys["sun_half_angle_mrad"] / 1e3) * np.sqrt(u_radius))[:, None]
    cos, sin = circle(u_azimuth)
    return np.cos(theta) * centre, np.sin(theta) * (cos * first + sin * second)


def sunlight(keys, u_radius, u_azimuth, u_side):
    """Directions toward the sun of photons that cross a level plane."""
    central, offset = sun_parts(keys, u_radius, u_azimuth)
    changes_side = u_side < -offset[:, 2] / central[:, 2]  # the high side gives more light
    return central + np.where(changes_side, -1, 1)[:, None] * offset


def reflect(keys, to_sun, ideal, across, u_radius, u_azimuth):
    """Rays off a mirror with Gaussian slope errors. `across` is normal to the mirror's section."""
    tilt = keys["slope_error_mrad"] / 1e3 * np.sqrt(-2 * np.log(u_radius))[:, None]
    cos, sin = circle(u_azimuth)
    sideways = 0 if keys["slope_error_law"] == "gaussian_in_plane" else sin * across
    normal = unit(ideal + tilt * (cos * np.cross(across, ideal) + sideways))
    return 2 * (to_sun * normal).sum(1, keepdims=True) * normal - to_sun


def roots(a, b, c):
    """Both roots of a t² + b t + c in order, NaN if there are none."""
    with np.errstate(all="ignore"):
        q = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
        return np.minimum(q / a, c / q), np.maximum(q / a, c / q)


def to_mirror(keys, origin, direction):
    """Where rays from inside the endless parabola meet it."""
    f = keys["focal_length_m"]
    x, _, z = origin.T
    dx, _, dz = direction.T
    _, far = roots(dx * dx, 2 * x * dx - 4 * f * dz, x * x - 4 * f * z)
    return origin + far[:, None] * direction


def tube_axis(keys):
    return np.array(
        [keys["receiver_offset_x_m"], 0, keys["focal_length_m"] + keys["receiver_offset_z_m"]]
    )


def through_tube(keys, origin, direction):
    """Where rays enter and leave the endless tube, from its centre; NaN if that is not ahead."""
    start = origin - tube_axis(keys)
    start_xz, direction_xz = start[:, ::2], direction[:, ::2]
    near, far = roots(
        (direction_xz * direction_xz).sum(1),
        2 * (start_xz * direction_xz).sum(1),
        (start_xz * start_xz).sum(1) - keys["receiver_radius_m"] ** 2,
    )
    return [start + np.where(near > 0, t, np.nan)[:, None] * direction for t in (near, far)]


def count_on_tube(keys, positions):
    """The flux map's counts of those positions that are on the tube."""
    half = keys["receiver_length_m"] / 2
    x, y, z = positions[np.abs(positions[:, 1]) <= half].T
    ranges = [(-np.pi, np.pi), (-half, half)]
    return np.histogram2d(np.arctan2(x, -z), y, (keys["bins"], keys["map_bins"]), ranges)[0]


def follow(keys, positions, to_sun, u_radius, u_azimuth):
    """The fates of photons that are headed for these positions on the mirror."""
    enter, leave = (end[:, 1] for end in through_tube(keys, positions, to_sun))
    half = keys["receiver_length_m"] / 2
    shaded = (np.minimum(enter, leave) < half) & (np.maximum(enter, leave) > -half)
    shaded &= keys["receiver_shading"]

    ideal = unit(Z - np.outer(positions[:, 0] / (2 * keys["focal_length_m"]), [1, 0, 0]))
    reflected = reflect(keys, to_sun, ideal, np.array([0.0, 1.0, 0.0]), u_radius, u_azimuth)

    hits = through_tube(keys, positions[~shaded], reflected[~shaded])[0]
    return {
        "shaded": shaded.sum(),
        "spilled": np.isnan(hits[:, 1]).sum(),
        "end_loss": (np.abs(hits[:, 1]) > half).sum(),
        "map": count_on_tube(keys, hits),
    }


def trace_aperture(keys, uniforms):
    """Trace from seven uniforms a photon, used as the kernel uses them. Returns counts."""
    across, tilt, tilt_azimuth, radius, azimuth, along, side = uniforms
    to_sun = sunlight(keys, radius, azimuth, side)
    width = keys["aperture_width_m"]
    rim = [0, 0, width**2 / (16 * keys["focal_length_m"])]
    positions = to_mirror(keys, rim + np.outer((across - 0.5) * width, [1, 0, 0]), -to_sun)
    positions[:, 1] = (along - 0.5) * keys["length_m"]
    return follow(keys, positions, to_sun, tilt, tilt_azimuth)


def trace_beam(keys, photons, rng):
    """Trace a beam wider than the whole rig, as sunlight comes. Returns counts and W per photon.

    Unlike the kernel, this assumes nothing of the aperture, the slant or the tube's direct sun.
    """
    f = keys["focal_length_m"]
    frame = np.array(sun_frame(keys))
    half_width = keys["aperture_width_m"] / 2
    radius = keys["receiver_radius_m"]

    # Photons start on a window that faces the sun, and covers a box around mirror and tube.
    x, _, z = tube_axis(keys)
    xs = min(-half_width, x - radius), max(half_width, x + radius)
    ys = np.array([-0.5, 0.5]) * max(keys["length_m"], keys["receiver_length_m"])
    zs = 0, max(half_width**2 / (4 * f), z + radius)
    box = np.array(np.meshgrid(xs, ys, zs)).reshape(3, -1).T @ frame.T
    margin = np.tan(keys["sun_half_angle_mrad"] / 1e3) * np.ptp(box[:, 0])
    low, high = box.min(0) - margin, box.max(0) + margin
    low[0] = high[0] = box[:, 0].max()
    origin = rng.uniform(low, high, (photons, 3)) @ frame
    to_sun = sum(sun_parts(keys, *rng.random((2, photons))))

    direct = count_on_tube(keys, through_tube(keys, origin, -to_sun)[0])
    if not keys["receiver_shading"]:  # the sun passes through the tube
        direct = np.zeros_like(direct)
    positions = to_mirror(keys, origin, -to_sun)
    on_mirror = (np.abs(positions[:, 0]) <= half_width) & (
        np.abs(positions[:, 1]) <= keys["length_m"] / 2
    )
    u_tilt, u_tilt_azimuth = 1 - rng.random((2, on_mirror.sum()))
    counts = follow(keys, positions[on_mirror], to_sun[on_mirror], u_tilt, u_tilt_azimuth)
    window_area = np.prod((high - low)[1:])
    return counts | {"direct": direct}, keys["dni_w_m2"] * window_area / photons


def trace_dish(keys, uniforms):
    """The dish, from the same seven uniforms. Returns counts."""
    outward, tilt, tilt_azimuth, radius, azimuth, around, side = uniforms
    f = keys["focal_length_m"]
    rim = keys["aperture_radius_m"]
    target_radius = keys["receiver_radius_m"]
    to_sun = sunlight(keys, radius, azimuth, side)
    aperture_xy = np.hstack(circle(around)) * rim * np.sqrt(outward)[:, None]
    direction_xy = -to_sun[:, :2]
    _, far = roots(
        (direction_xy**2).sum(1),
        2 * (aperture_xy * direction_xy).sum(1) + 4 * f * to_sun[:, 2],
        (aperture_xy**2).sum(1) - rim**2,
    )
    positions = (
        np.column_stack([aperture_xy, np.full(len(aperture_xy), rim**2 / (4 * f))])
        - far[:, None] * to_sun
    )
    ideal = unit(Z - positions * [1, 1, 0] / (2 * f))
    reflected = reflect(keys, to_sun, ideal, unit(np.cross(Z, positions)), tilt, tilt_azimuth)
    to_target = np.array([keys[f"receiver_offset_{axis}_m"] for axis in "xyz"]) + f * Z - positions

    def in_plane(direction):
        """Where rays meet the target's plane from below, from its centre; else far away."""
        upward = (to_target[:, 2:] > 0) & (direction[:, 2:] > 0)
        return np.where(upward, direction * to_target[:, 2:] / direction[:, 2:] - to_target, 1e9).T

    shaded = (np.hypot(*in_plane(to_sun)[:2]) < target_radius) & keys["receiver_shading"]
    x, y, _ = in_plane(reflected)[:, ~shaded]
    return {
        "shaded": shaded.sum(),
        "spilled": (np.hypot(x, y) > target_radius).sum(),
        "rings": np.histogram(np.hypot(x, y), keys["bins"], (0, target_radius))[0],
        "map": np.histogram2d(x, y, keys["map_bins"], [(-target_radius, target_radius)] * 2)[0],
    }
