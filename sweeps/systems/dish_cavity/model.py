"""The keys of the dish with its cavity, and the scenes that they describe."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from physics.dish.geometry import Dish
from physics.optics.parabola import clearance
from physics.optics.tracking import frame
from physics.scene import shapes
from physics.scene.faces import DIFFUSE, MIRROR, PROBE, Face
from physics.scene.model import Scene, Surface
from physics.scene.shapes import Outline
from physics.scene.sources import Emission, Emitter, Source, Sunlight, Window
from physics.scene.tallies import FRESH, UNCOUNTED, History, TallyLayout
from physics.table import LinearTable
from physics.thermal import radiation
from physics.thermal.coupling import ThermalCoupling
from physics.thermal.radiation import GREY, Radiator
from physics.thermal.wall import Boundary, Wall
from sweeps.components.collector import keys
from sweeps.components.collector.keys import LENGTH, SHARE
from sweeps.components.heat import rounds
from sweeps.parameters import Either, Number, Parameter, Rule, Values
from sweeps.systems.dish import model as dish

RINGS, SECTORS = 20, 20
"""Cells of the mirror, and of the wall."""
CELLS = RINGS * SECTORS

MIRROR_FRONT, MIRROR_BACK, OUTER_WALL, WALL, OPENING_OUT, OPENING_IN, SQUARE_OUT, SQUARE_IN = range(
    8
)
ONCE, TWICE, ARRIVING, INSIDE, LEFT = range(1, 6)
"""Sunlight's states after FRESH: reflected once, or more often; on its way from a single reflection
to the wall; otherwise in the cavity; out of it again.
"""
LATER, FIRST = range(2)
"""Layers of the cells. The second is what the point estimator must give too."""

_DEFAULTS = {
    "aperture_radius_m": 1.0,
    "dni_w_m2": 1361.0,
    "reflectivity": 0.9,
    "slope_error_mrad": 3.0,
    "receiver_radius_m": 0.0235,
    "receiver_absorptivity": None,
}
_KELVIN, _ABSORPTIVITY = Number(1, 1e4), Number(0.01, 1)

PARAMETERS = (
    *(replace(p, default=_DEFAULTS.get(p.name, p.default)) for p in dish.PARAMETERS),
    Parameter("opening_ratio", Number(1e-8, 1e8), None, "Radius of the opening, in dish radii"),
    Parameter("cavity_radius_m", LENGTH, 0.1, "Radius of the cavity", "m"),
    Parameter("cavity_absorptivity", _ABSORPTIVITY, 1.0, "Absorptivity of its diffuse wall"),
    Parameter("cavity_temperature_k", _KELVIN, 1300.0, "Temperature of its wall", "K"),
    Parameter("ambient_temperature_k", Number(0, 1e4), 0.0, "Temperature of the surroundings", "K"),
    Parameter("mirror_thickness_m", LENGTH, 0.002, "Thickness of the mirror", "m"),
    Parameter("mirror_conductivity_w_m_k", Number(0, 1e6), 0.0, "Its conductivity", "W/m/K"),
    Parameter("mirror_back_emissivity", SHARE, 0.0, "Emissivity of its back; 0 if insulated"),
    Parameter(
        "mirror_heat_transfer_w_m2_k",
        Number(0, 1e6),
        0.0,
        "Heat transfer from its front, and from a bare back",
        "W/m2/K",
    ),
    rounds.MAX_ROUNDS,
)
PAIRS = (
    keys.in_units_of("aperture_radius_m", "receiver_radius_m", "opening_ratio"),
    *keys.pairs("aperture_radius_m", half_width=1),
    Either(
        "cavity_absorptivity",
        "receiver_absorptivity",
        (),
        lambda p: p["receiver_absorptivity"],
        lambda p: p["cavity_absorptivity"],
    ),
)


def _centre_height(p: Values) -> Any:
    behind = np.sqrt(np.abs(p["cavity_radius_m"] ** 2 - p["receiver_radius_m"] ** 2))
    return p["focal_length_m"] + p["receiver_offset_z_m"] + behind


def _cavity_is_clear(p: Values) -> Any:
    off_axis = np.hypot(p["receiver_offset_x_m"], p["receiver_offset_y_m"])
    return clearance(p["focal_length_m"], off_axis, _centre_height(p)) > p["cavity_radius_m"]


RULES = (
    *dish.RULES,
    Rule(
        ("receiver_radius_m", "cavity_radius_m"),
        lambda p: p["receiver_radius_m"] <= p["cavity_radius_m"],
        "the opening must not be wider than the cavity",
    ),
    Rule(
        ("cavity_radius_m", "receiver_offset_z_m", "focal_length_m"),
        _cavity_is_clear,
        "the cavity's sphere cuts the mirror; all of it must be inside the paraboloid",
    ),
    Rule(
        ("mirror_heat_transfer_w_m2_k", "ambient_temperature_k"),
        lambda p: (p["mirror_heat_transfer_w_m2_k"] == 0) | (p["ambient_temperature_k"] > 0),
        "heat transfer needs surroundings above 0 K",
    ),
)

SIZES, INWARD_SIZES = TallyLayout(2, 2 * CELLS), TallyLayout(3, CELLS)


def probed_sizes(p: Values) -> TallyLayout:
    return TallyLayout(4, 2 * CELLS + p["bins"] + p["map_bins"] ** 2, states=LEFT + 1, layers=2)


def wall_angle(p: Values) -> Any:
    """From the point opposite the opening to its rim, as seen from the centre."""
    return np.pi - np.arcsin(p["receiver_radius_m"] / p["cavity_radius_m"])


def _sunlights_history() -> History:
    history = following, layers, _ = History.still(LEFT + 1, 4)
    following[FRESH, MIRROR_FRONT], following[ONCE, MIRROR_FRONT] = ONCE, TWICE
    following[ONCE, OPENING_IN], following[TWICE, OPENING_IN] = ARRIVING, INSIDE
    following[ARRIVING, WALL], following[INSIDE, OPENING_OUT] = INSIDE, LEFT
    layers[:, OUTER_WALL] = layers[:, OPENING_OUT:] = UNCOUNTED
    layers[ARRIVING, WALL] = FIRST
    layers[ONCE, OPENING_IN::2], layers[TWICE, OPENING_IN::2] = FIRST, LATER
    return history


@dataclass(frozen=True)
class CavityModel:
    """Sunlight is traced past two probes, for the dish's profiles; thermal radiation without."""

    p: Values

    @cached_property
    def dish(self) -> Dish:
        return dish.describe(self.p)

    @cached_property
    def scene(self) -> Scene:
        """A photon is FRESH until it meets the mirror."""
        p, d = self.p, self.dish
        bowl = shapes.dished(Outline((0.0, d.radius)), *[0.5 / d.focal_length] * 2)
        front = Face(
            MIRROR, p["reflectivity"], slope_error=d.slope_error, specularity=d.specularity
        )
        back = Face(DIFFUSE, 1 - p["mirror_back_emissivity"])
        cavity = Surface(
            replace(shapes.sphere(p["cavity_radius_m"], d.target_radius), bins=(RINGS, SECTORS)),
            back=Face(DIFFUSE, 1 - p["cavity_absorptivity"]),
            position=np.array([d.target_x, d.target_y, _centre_height(p)]),
            axes=frame((0, 0, -1)),
            casts_shadow=d.shading,
            temperature=p["cavity_temperature_k"],
        )
        history = History.still(2, 2)
        history.following[:, :OUTER_WALL], history.layers[:, OUTER_WALL] = ONCE, UNCOUNTED
        surfaces = Surface(replace(bowl, bins=(RINGS, SECTORS)), front, back), cavity
        return Scene(
            surfaces, SIZES, (0, CELLS), history, GREY.wavelengths, GREY.cuts, max_bounces=10**6
        )

    @cached_property
    def probed(self) -> Scene:
        p, radius = self.p, self.dish.target_radius
        disc = replace(shapes.dished(Outline((0.0, radius))), bins=(p["bins"], 1))
        square = replace(shapes.dished(Outline(sides=(2 * radius,) * 2)), bins=(p["map_bins"],) * 2)
        probes = self.probe(disc), self.probe(square)
        return replace(
            self.scene,
            surfaces=(*self.scene.surfaces, *probes),
            tally_layout=probed_sizes(p),
            first_cells=(0, CELLS, 2 * CELLS, 2 * CELLS + p["bins"]),
            history=_sunlights_history(),
        )

    def probe(self, shape: shapes.Shape) -> Surface:
        """In the plane of the opening. Its back is toward the mirror."""
        place = np.array([self.dish.target_x, self.dish.target_y, self.dish.target_z])
        return Surface(shape, Face(PROBE), Face(PROBE), place, casts_shadow=False)

    @cached_property
    def sunlight(self) -> Sunlight:
        window = Window.around([self.scene.present[0]], self.dish.sun)
        return Sunlight(self.dish.sun, self.p["dni_w_m2"], window, np.ones(1))

    @property
    def glow(self) -> Source | None:
        """The wall's own."""
        return radiation.held([Radiator(self.scene.present[1], WALL, GREY)])

    @property
    def surroundings(self) -> list[Source | None]:
        """The sky, and the cavity's outside, which its insulation leaves as warm as that."""
        kelvin = self.p["ambient_temperature_k"]
        outside = Radiator(replace(self.scene.present[1], temperature=kelvin), OUTER_WALL, GREY)
        return [
            radiation.sky(kelvin, self.scene, GREY),
            radiation.held([outside]) if kelvin else None,
        ]

    @cached_property
    def inward(self) -> tuple[Scene, list[Source | None]]:
        """Diffuse light sent in through the opening. The share that stays is its emissivity."""
        lid = self.probe(shapes.dished(Outline((0.0, self.dish.target_radius))))
        history = History.still(2, 3)
        history.following[:, :OUTER_WALL], history.layers[:] = ONCE, UNCOUNTED
        surfaces = *self.scene.surfaces, lid
        scene = replace(
            self.scene,
            surfaces=surfaces,
            tally_layout=INWARD_SIZES,
            first_cells=(0, 0, 0),
            history=history,
        )
        return scene, [Emission([Emitter(OPENING_OUT, lid.areas)], np.ones(1))]

    @property
    def coupled(self) -> ThermalCoupling | None:
        """None for a mirror that exchanges no heat, and so has no temperature."""
        p = self.p
        transfer, bare = p["mirror_heat_transfer_w_m2_k"], p["mirror_back_emissivity"] > 0
        if not (transfer or bare or p["reflectivity"] < 1):
            return None
        air = Boundary(transfer=LinearTable.level(transfer), fluid=p["ambient_temperature_k"])
        conductivity = LinearTable.level(p["mirror_conductivity_w_m_k"])
        wall = Wall(p["mirror_thickness_m"], conductivity, faces=[air] * (1 + bare))
        return ThermalCoupling(self.scene, {0: wall}, GREY)
