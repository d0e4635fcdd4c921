"""Plain float64 tracers, written for clarity. They share no code with the product.

They take a point's parameters under their config names.
"""

import numpy as np

Z = np.array([0.0, 0.0, 1.0])


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def sun_frame(p):
    a = p["defocus_x_mrad"] / 1e3
    b = p["defocus_y_mrad"] / 1e3 if "defocus_y_mrad" in p else np.radians(p["incidence_angle_deg"])
    centre = np.array([np.sin(a) * np.cos(b), np.sin(b), np.cos(a) * np.cos(b)])
    first = np.array([np.cos(a), 0.0, -np.sin(a)])
    return centre, first, np.cross(centre, first)


def circle(u):
    return np.cos(2 * np.pi * (u - 0.5))[:, None], np.sin(2 * np.pi * (u - 0.5))[:, None]


def sun_parts(p, u_radius, u_azimuth):
    """A direction toward the sun's disc is the sum of the two."""
    centre, first, second = sun_frame(p)
    theta = np.arcsin(np.sin(p["sun_half_angle_mrad"] / 1e3) * np.sqrt(u_radius))[:, None]
    cos, sin = circle(u_azimuth)
    return np.cos(theta) * centre, np.sin(theta) * (cos * first + sin * second)


def sunlight(p, u_radius, u_azimuth, u_side):
    """Directions toward the sun of photons that cross a level plane."""
    central, offset = sun_parts(p, u_radius, u_azimuth)
    return central + np.where(u_side < -offset[:, 2] / central[:, 2], -1, 1)[:, None] * offset


def reflect(p, to_sun, ideal, across, u_radius, u_azimuth):
    """Rays off a mirror with Gaussian slope errors. `across` is normal to the mirror's section."""
    tilt = p["slope_error_mrad"] / 1e3 * np.sqrt(-2 * np.log(u_radius))[:, None]
    cos, sin = circle(u_azimuth)
    sideways = 0 if p["slope_error_law"] == "gaussian_in_plane" else sin * across
    normal = unit(ideal + tilt * (cos * np.cross(across, ideal) + sideways))
    return 2 * (to_sun * normal).sum(1, keepdims=True) * normal - to_sun


def roots(a, b, c):
    """Both roots of a t² + b t + c in order, NaN if there are none."""
    with np.errstate(all="ignore"):
        q = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
        return np.minimum(q / a, c / q), np.maximum(q / a, c / q)


def to_mirror(p, origin, direction):
    """Where rays from inside the endless parabola meet it."""
    f, (x, _, z), (dx, _, dz) = p["focal_length_m"], origin.T, direction.T
    _, far = roots(dx * dx, 2 * x * dx - 4 * f * dz, x * x - 4 * f * z)
    return origin + far[:, None] * direction


def tube_axis(p):
    return np.array([p["receiver_offset_x_m"], 0, p["focal_length_m"] + p["receiver_offset_z_m"]])


def through_tube(p, origin, direction):
    """Where rays enter and leave the endless tube, from its centre; NaN if that is not ahead."""
    start = origin - tube_axis(p)
    o, d = start[:, ::2], direction[:, ::2]
    near, far = roots(
        (d * d).sum(1), 2 * (o * d).sum(1), (o * o).sum(1) - p["receiver_radius_m"] ** 2
    )
    return [start + np.where(near > 0, t, np.nan)[:, None] * direction for t in (near, far)]


def count_on_tube(p, points):
    """The flux map's counts of those points that are on the tube."""
    half = p["receiver_length_m"] / 2
    x, y, z = points[np.abs(points[:, 1]) <= half].T
    ranges = [(-np.pi, np.pi), (-half, half)]
    return np.histogram2d(np.arctan2(x, -z), y, (p["bins"], p["map_bins"]), ranges)[0]


def follow(p, points, to_sun, u_radius, u_azimuth):
    """The fates of photons that are headed for these points of the mirror."""
    enter, leave = (end[:, 1] for end in through_tube(p, points, to_sun))
    half = p["receiver_length_m"] / 2
    shaded = (np.minimum(enter, leave) < half) & (np.maximum(enter, leave) > -half)
    shaded &= p["receiver_shading"]

    ideal = unit(Z - np.outer(points[:, 0] / (2 * p["focal_length_m"]), [1, 0, 0]))
    reflected = reflect(p, to_sun, ideal, np.array([0.0, 1.0, 0.0]), u_radius, u_azimuth)

    hits = through_tube(p, points[~shaded], reflected[~shaded])[0]
    return {
        "shaded": shaded.sum(),
        "spilled": np.isnan(hits[:, 1]).sum(),
        "end_loss": (np.abs(hits[:, 1]) > half).sum(),
        "map": count_on_tube(p, hits),
    }


def trace_aperture(p, uniforms):
    """Trace from seven uniforms a photon, used as the kernel uses them. Returns counts."""
    across, tilt, tilt_azimuth, radius, azimuth, along, side = uniforms
    to_sun = sunlight(p, radius, azimuth, side)
    width = p["aperture_width_m"]
    rim = [0, 0, width**2 / (16 * p["focal_length_m"])]
    points = to_mirror(p, rim + np.outer((across - 0.5) * width, [1, 0, 0]), -to_sun)
    points[:, 1] = (along - 0.5) * p["length_m"]
    return follow(p, points, to_sun, tilt, tilt_azimuth)


def trace_beam(p, photons, rng):
    """Trace a beam wider than the whole rig, as sunlight comes. Returns counts and W per photon.

    Unlike the kernel, this assumes nothing of the aperture, the slant or the tube's direct sun.
    """
    f, frame = p["focal_length_m"], np.array(sun_frame(p))
    half_width, radius = p["aperture_width_m"] / 2, p["receiver_radius_m"]
    x, _, z = tube_axis(p)
    xs = min(-half_width, x - radius), max(half_width, x + radius)
    ys = np.array([-0.5, 0.5]) * max(p["length_m"], p["receiver_length_m"])
    zs = 0, max(half_width**2 / (4 * f), z + radius)
    box = np.array(np.meshgrid(xs, ys, zs)).reshape(3, -1).T @ frame.T
    margin = np.tan(p["sun_half_angle_mrad"] / 1e3) * np.ptp(box[:, 0])
    low, high = box.min(0) - margin, box.max(0) + margin
    low[0] = high[0] = box[:, 0].max()
    origin = rng.uniform(low, high, (photons, 3)) @ frame
    to_sun = sum(sun_parts(p, *rng.random((2, photons))))

    direct = count_on_tube(p, through_tube(p, origin, -to_sun)[0]) * p["receiver_shading"]
    points = to_mirror(p, origin, -to_sun)
    on = (np.abs(points[:, 0]) <= half_width) & (np.abs(points[:, 1]) <= p["length_m"] / 2)
    counts = follow(p, points[on], to_sun[on], *(1 - rng.random((2, on.sum()))))
    return counts | {"direct": direct}, p["dni_w_m2"] * np.prod((high - low)[1:]) / photons


def trace_dish(p, uniforms):
    """The dish, from the same seven uniforms. Returns counts."""
    outward, tilt, tilt_azimuth, radius, azimuth, around, side = uniforms
    f, rim, size = p["focal_length_m"], p["aperture_radius_m"], p["receiver_radius_m"]
    to_sun = sunlight(p, radius, azimuth, side)
    flat, slant = np.hstack(circle(around)) * rim * np.sqrt(outward)[:, None], -to_sun[:, :2]
    _, far = roots(
        (slant**2).sum(1),
        2 * (flat * slant).sum(1) + 4 * f * to_sun[:, 2],
        (flat**2).sum(1) - rim**2,
    )
    points = np.column_stack([flat, np.full(len(flat), rim**2 / (4 * f))]) - far[:, None] * to_sun
    ideal = unit(Z - points * [1, 1, 0] / (2 * f))
    reflected = reflect(p, to_sun, ideal, unit(np.cross(Z, points)), tilt, tilt_azimuth)
    to_target = np.array([p[f"receiver_offset_{axis}_m"] for axis in "xyz"]) + f * Z - points

    def in_plane(direction):
        """Where rays meet the target's plane from below, from its centre; else far away."""
        upward = (to_target[:, 2:] > 0) & (direction[:, 2:] > 0)
        return np.where(upward, direction * to_target[:, 2:] / direction[:, 2:] - to_target, 1e9).T

    shaded = (np.hypot(*in_plane(to_sun)[:2]) < size) & p["receiver_shading"]
    x, y, _ = in_plane(reflected)[:, ~shaded]
    return {
        "shaded": shaded.sum(),
        "spilled": (np.hypot(x, y) > size).sum(),
        "rings": np.histogram(np.hypot(x, y), p["bins"], (0, size))[0],
        "map": np.histogram2d(x, y, p["map_bins"], [(-size, size)] * 2)[0],
    }
