"""The deviations that docs/validation.md gives. The tests hold each within its bound."""

import numpy as np

from physics.nanofluid import spheres
from sweeps import systems
from tests.benchmarks.measure import report
from tests.physics.nanofluid.test_particles import MIE
from tests.physics.nanofluid.test_slab import SLABS, comparisons
from tests.physics.thermal import test_conduction
from tests.support import helpers, scenes
from tests.support.paths import ROUND_ROBIN, SOLTRACE_CASES
from tests.sweeps.systems.dish import test_dish
from tests.sweeps.systems.dish_cavity import test_cavity
from tests.sweeps.systems.nanofluid import test_nanofluid
from tests.sweeps.systems.scene import test_collectors, test_view_factors


def _soltrace():
    for kind in ("trough", "dish", "scene"):
        gaps = []
        for case in (case for case in SOLTRACE_CASES.values() if kind in (case["system"], "scene")):
            system, theirs = systems.load(case["system"]), case["expected"]
            p = helpers.point(system, **case["parameters"])
            if kind == "scene":
                r = test_collectors.as_scene(p, 2e7)
                power = r["absorbed_power"].value[0] - r["back_power"].value[0]
            else:
                power = (r := helpers.evaluate(p, 1e8, system).results)["absorbed_power"].value
            profile = np.abs(r["flux"].value[: p["bins"]] - theirs["flux"]).max() / max(
                theirs["flux"]
            )
            gaps.append([abs(power / theirs["absorbed_power"] - 1), profile])
        for what, gap in zip(("power", "profile, of its peak"), np.max(gaps, axis=0), strict=True):
            yield f"SolTrace, {kind}: {what}, %", 100 * gap


def _optics():
    outside = map(test_collectors.outside_the_tools_range, ROUND_ROBIN["cases"])
    yield "Round robin, square mirror: beyond the five tools' range, kW", max(outside)
    gaps = []
    for law, row in test_dish.FOCUS.items():
        for factor, expected in zip((0, 0.25, 0.5, 1, 2), row, strict=True):
            settings = {"slope_error_factor": factor, "slope_error_law": law}
            found = test_dish.evaluate(settings, 1, point_samples=10**6).results[
                "focal_concentration"
            ]
            gaps.append(abs(found.value / expected - 1))
    yield "Focal concentrations, %", 100 * max(gaps)
    gaps = []
    for case in test_view_factors.CASES:
        found = scenes.run(
            dict(zip("ab", test_view_factors.pair(case), strict=True)), 1e7, dni_w_m2=0
        )
        places = {key: (int(key[1]) - 1, int(key[2]) - 1) for key in case if key.startswith("F")}
        gaps += [abs(found["view_factor"].value[at] - case[key]) for key, at in places.items()]
    yield "View factors", max(gaps)


def _nanofluid():
    gaps = []
    for case in MIE.values():
        q = spheres.mie(np.array([complex(case["n"], case["k"])]), np.array([case["x"]]))
        found = {"Qext": q.absorption + q.scattering, "Qsca": q.scattering, "g": q.asymmetry}
        gaps += [abs(found[k].item() - x) for k, x in case["expected"].items() if k in found]
    yield "Mie efficiencies and asymmetry", max(gaps)
    yield (
        "Scattering slabs",
        max(abs(ours.value - x) for name in SLABS for ours, x in comparisons(name, 512)),
    )
    shares = (
        test_nanofluid.evaluate(keys).results["extinguished_fraction"] - expected
        for keys, expected in test_nanofluid.EXTINGUISHED
    )
    yield "Extinguished shares", max(map(abs, shares))


def _heat():
    for name, (found, expected) in test_conduction.NAFEMS.items():
        yield f"NAFEMS {name} less {expected}, K", found() - expected
    for (slope, kelvin), (opening, expected) in test_cavity.BEST.items():
        settings = {
            "slope_error_mrad": slope,
            "cavity_temperature_k": kelvin,
            "opening_ratio": opening,
        }
        found = test_cavity.evaluate(settings, 1e7)["energy_efficiency"].value
        yield f"Cavity efficiency at {slope} mrad and {kelvin} K less {expected}", found - expected


def deviations():
    for part in (_soltrace, _optics, _nanofluid, _heat):
        for label, gap in part():
            yield report(label, gap)
