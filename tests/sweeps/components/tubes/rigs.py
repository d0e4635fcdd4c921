"""Seeded troughs in glass and nanofluid troughs, of the sizes and faults that people build."""

import numpy as np

from sweeps import systems

TROUGH, FLUID = systems.load("trough"), systems.load("nanofluid_trough")

# Aperture, focal length, and the radii of tube and envelope, in metres: from a laboratory's rig to
# a power plant's collector.
_SIZES = (
    (1.0, 0.25, 0.0125, 0.022),
    (1.7, 0.65, 0.021, 0.03),
    (2.3, 0.76, 0.0255, 0.0375),
    (5.0, 1.49, 0.035, 0.0575),
    (5.77, 1.71, 0.035, 0.0625),
    (7.5, 2.17, 0.045, 0.0725),
)


def realistic_rig(seed):
    """A system and its settings. Even seeds give a trough in glass, and odd ones a nanofluid's."""
    random = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def glass(stem):
        return {
            f"{stem}_thickness_m": random.uniform(0.001, 0.003),
            f"{stem}_absorption_per_m": random.uniform(0, 10),
            f"{stem}_coating_transmittance": one_of(0, random.uniform(0.98, 0.995)),
        } | one_of(
            {f"{stem}_index": random.uniform(1.45, 1.53)}, {f"{stem}_material": "SiO2/Malitson"}
        )

    width, focal_length, tube_radius, envelope_radius = one_of(*_SIZES)
    length = width * np.exp(random.uniform(np.log(1.5), np.log(25)))
    settings = {
        "seed": seed,
        "aperture_width_m": width,
        "focal_length_m": focal_length,
        "length_m": length,
        "receiver_length_m": length * one_of(1, random.uniform(0.95, 1.1)),
        "receiver_radius_m": tube_radius,
        "receiver_offset_x_m": tube_radius * random.uniform(-0.3, 0.3),
        "receiver_offset_z_m": tube_radius * random.uniform(-0.3, 0.3),
        "receiver_shading": True,
        "reflectivity": random.uniform(0.8, 0.96),
        "defocus_x_mrad": random.uniform(-5, 5),
        "incidence_angle_deg": random.uniform(-60, 60),
        "sunshape": one_of("pillbox", "limb_darkened", "gaussian", "buie"),
        "slope_error_mrad": random.uniform(1, 5),
        "slope_error_law": one_of("gaussian", "gaussian", "gaussian_in_plane", "pillbox"),
        "specularity_error_mrad": one_of(0, random.uniform(0.5, 2)),
    }
    envelope = {"envelope_radius_m": envelope_radius} | glass("envelope")
    if seed % 2 == 0:
        return TROUGH, settings | envelope | {"receiver_absorptivity": random.uniform(0.9, 0.97)}
    suspension = {
        "particle_material": one_of("Al", "Ag", "Au", "Cu"),
        "particle_diameter_nm": random.uniform(10, 60),
        "volume_fraction": 10 ** random.uniform(-6, -3),
        "wavelength_bins": 60,
    }
    return FLUID, settings | glass("wall") | suspension | one_of({}, envelope)
