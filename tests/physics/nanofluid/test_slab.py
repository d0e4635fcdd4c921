"""Both transports against adding-doubling and closed forms."""

import numpy as np
import pytest
from scipy import constants, special
from scipy.integrate import quad

from physics.blocks import PHOTONS_PER_BLOCK
from physics.kernels.jit import kernel
from physics.nanofluid import tallies, tracer
from physics.nanofluid.beer_lambert import UnscatteredBeam
from physics.nanofluid.slab import Slab
from physics.optics import phase_functions, spectra
from physics.optics.media import Medium
from physics.sampling import philox
from sweeps.system import Tally
from tests.support.paths import outside_results

SLABS = outside_results("slabs.json")["cases"]


def grey(n, albedo, thickness, **settings):
    medium = Medium(*np.array([[n], [1 - albedo], [albedo]], float))
    return Slab(medium, np.ones(1), np.linspace(0, thickness, 5), **settings)


def reflected_and_transmitted(slab, g, blocks=64):
    counts = tracer.trace(slab, phase_functions.henyey_greenstein(np.array([g])), 0, range(blocks))
    fates = tallies.SlabCounts.of(counts, 5).fates
    share = Tally(counts, blocks * PHOTONS_PER_BLOCK).in_watts(1)
    reflected = fates[:, tallies.ESCAPED] + counts[:, tallies.TURNED_AWAY]
    return share(reflected), share(fates[:, tallies.TRANSMITTED])


def comparisons(name, blocks):
    case = SLABS[name]
    inputs = case["inputs"]
    faces = {
        "top_slide_index": inputs["n_above"],
        "bottom_slide_index": inputs["n_below"],
        "floor_reflectivity": None,
    }
    layer = inputs["n"], inputs["a"], min(float(inputs["b"]), 1e6)
    for cosine, keys in ((inputs.get("cos_incidence", 1), ("UR1", "UT1")), (None, ("URU", "UTU"))):
        if keys[0] in case["expected"]:
            traced = reflected_and_transmitted(
                grey(*layer, incidence_cosine=cosine, **faces), inputs["g"], blocks
            )
            yield from zip(traced, (case["expected"][key] for key in keys), strict=True)


@pytest.mark.parametrize("name", SLABS)
def test_scattering_slabs(name):
    for ours, expected in comparisons(name, 64):
        assert abs(ours.value - expected) < 4 * ours.stderr + SLABS[name]["abs_tol"]


def test_a_clear_plate_transmits_2n_over_n_squared_plus_1():
    slab = grey(1.5, 0, 1e-12, floor_reflectivity=None)
    assert UnscatteredBeam.of(slab).transmitted == pytest.approx(3 / 3.25)
    assert reflected_and_transmitted(slab, 0)[1].value == pytest.approx(3 / 3.25, abs=4e-4)


@pytest.mark.parametrize("thickness", [0.003, 0.1, 2])
def test_diffuse_light_falls_as_the_exponential_integral(thickness):
    beam = UnscatteredBeam.of(grey(1, 0, thickness, incidence_cosine=None, floor_reflectivity=0.6))
    assert beam.transmitted == pytest.approx(0.4 * 2 * special.expn(3, thickness), abs=2e-7)
    assert beam.escaped == pytest.approx(0.6 * 2 * special.expn(3, 2 * thickness), abs=2e-7)


def test_a_mirror_floor_folds_a_layer_of_twice_the_height():
    folded, _ = reflected_and_transmitted(grey(1.4, 0.9, 1, floor_reflectivity=1.0), 0.6)
    back, through = reflected_and_transmitted(grey(1.4, 0.9, 2, floor_reflectivity=None), 0.6)
    error = np.sqrt(folded.stderr**2 + back.stderr**2 + through.stderr**2)
    assert abs(folded.value - back.value - through.value) < 4 * error


def test_the_weights_of_a_black_body_and_of_a_line():
    nodes = np.geomspace(0.25e-6, 3e-6, 101)

    def planck(x):
        return x**-5 / np.expm1(constants.h * constants.c / (constants.k * 5800 * x))

    mean = quad(lambda x: x * planck(x), 0.25e-6, 3e-6)[0] / quad(planck, 0.25e-6, 3e-6)[0]
    assert spectra.node_shares(spectra.BlackBody(5800), nodes) @ nodes == pytest.approx(
        mean, rel=1e-8
    )
    line = spectra.TabulatedSpectrum(np.array([632.7, 632.8, 632.9]) * 1e-9, np.array([0, 1, 0]))
    assert spectra.node_shares(line, nodes) @ nodes * 1e9 == pytest.approx(632.8, rel=1e-9)


@kernel
def _philox(words):
    return philox.random_words((words[0], words[1], words[2], words[3]), (words[4], words[5]))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0 0 0 0 0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        (
            "243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_philox_gives_its_authors_known_answers(given, expected):
    words = np.array([int(word, 16) for word in given.split()], np.uint64)
    assert " ".join(f"{word:08x}" for word in _philox(words)) == expected
