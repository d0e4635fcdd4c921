"""A scene's temperatures and flows of heat, as results."""

from typing import Any

import numpy as np

from physics.thermal.wall import Body
from sweeps.components.heat import temperatures as shared
from sweeps.components.heat.temperatures import SolvedRound
from sweeps.readers.libraries.spectra import BLACK_BODY
from sweeps.statistics import Sampled
from sweeps.system import Quantity
from sweeps.systems.scene import light, thermal
from sweeps.systems.scene.model import SceneModel, emits

_SURFACE = ("surface",)
QUANTITIES = (
    Quantity("mean_temperature", "K", "Mean temperature", _SURFACE, role="headline"),
    Quantity("net_radiation", "W", "Absorbed less emitted power", _SURFACE, role="headline"),
    Quantity("peak_temperature", "K", "Temperature of the hottest cell", _SURFACE),
    Quantity("emitted_power", "W", "Thermal radiation sent out", _SURFACE),
    Quantity("convected_power", "W", "Heat passed to fluids at the faces", _SURFACE),
    shared.TEMPERATURE,
    shared.ROUNDS,
)


def results(rig: SceneModel, heat: SolvedRound | None, absorbed: Sampled) -> dict[str, Any]:
    scene, nothing = rig.scene, Sampled(0 * absorbed.replicates, 0.0)
    temperature, held = shared.with_held(scene, heat), np.zeros(len(scene.surfaces))
    for glow in getattr(rig.held, "glows", ()):
        held[glow.face // 2] += glow.power.sum()
    emitted, convected = (
        Sampled.total([nothing, heat.flow(flow)]) if heat else nothing
        for flow in (Body.emitted, Body.through_faces)
    )
    emitted = emitted.scaled(1, plus=held)
    peaks = [
        temperature[scene.cells_of(k)].largest()
        if thermal.is_solved(s)
        else nothing[k].scaled(0, _held(s))
        for k, s in enumerate(rig.members)
    ]
    return {
        "temperature": temperature,
        "mean_temperature": shared.mean_by_surface(scene, temperature),
        "peak_temperature": Sampled.stack(peaks),
        "emitted_power": emitted,
        "net_radiation": Sampled.total([absorbed, emitted.scaled(-1)]),
        "convected_power": convected,
        "rounds": heat.rounds if heat else 0,
        "heat_balance": heat and heat.balance(absorbed.value),
        "hottest_source": _hottest_source(rig) if heat else np.inf,
    }


def _held(s: Any) -> float:
    return s["temperature_k"] if thermal.is_held(s) else np.nan


def _hottest_source(rig: SceneModel) -> float:
    """What the second law allows. A selective surface can get past a mere match of radiance."""
    p, sun = rig.p, 0.0
    if any(map(emits, rig.members)):
        return np.inf
    if p["dni_w_m2"]:
        sun = shared.radiance_temperature(light.sun(p), p["dni_w_m2"])
        if any(face.by_wavelength for s in rig.scene.present.values() for face in s.faces):
            planck = p["spectrum"] == BLACK_BODY and not p["sun_wavelength_um"]
            kelvin = p["sun_temperature_k"]
            sun = kelvin * max(1, (sun / kelvin) ** 4) if planck else np.inf
    return max(sun, thermal.hottest_input(rig.members, p), 1.0)
