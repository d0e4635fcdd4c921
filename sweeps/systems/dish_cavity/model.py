"""One point of the dish with its cavity, read into typed objects in SI units."""

import math
from dataclasses import dataclass

from physics.thermal.cavity import SphericalCavity
from physics.thermal.cavity_scenes import CavityScenes, MirrorShell
from physics.thermal.radiation import black_body_exitance
from sweeps.components.collector.dish import DishCollector, read_collector
from sweeps.parameters import Values


@dataclass(frozen=True)
class CavityModel:
    """A dish, its cavity and their surroundings at one point of a study."""

    collector: DishCollector
    """The sun and the dish. Its target is the cavity's opening."""
    mirror: MirrorShell
    """The same mirror, with what decides its temperature."""
    cavity: SphericalCavity
    ambient_temperature: float
    """Of the black surroundings, and of any air, in kelvin."""
    max_rounds: int
    """The point fails if the mirror's temperatures have not settled after so many rounds."""
    seed: int

    @property
    def dni_on_aperture(self) -> float:
        """The DNI times the aperture's area, in W. The efficiencies are shares of it."""
        return self.collector.dni * math.pi * self.mirror.radius**2

    def opening_power(self, temperature: float) -> float:
        """ε σT⁴ πr², in W, with the sphere's closed form for the opening's emissivity ε.

        A wall at this temperature, in kelvin, radiates so much out. By Kirchhoff's law, it absorbs
        as much from black surroundings at this temperature.
        """
        grey_area = self.cavity.effective_absorptivity * math.pi * self.cavity.opening_radius**2
        return float(grey_area * black_body_exitance(temperature))

    def scenes(self) -> CavityScenes:
        """The scenes and sources to trace. The model does not keep them, and so stays small."""
        return CavityScenes(
            optics=self.collector.dish,
            dni=self.collector.dni,
            mirror=self.mirror,
            cavity=self.cavity,
            ambient_temperature=self.ambient_temperature,
            opening_rings=self.collector.bins,
            map_bins=self.collector.map_bins,
        )


def read_model(point: Values) -> CavityModel:
    """The model of one point."""
    collector = read_collector(point)
    dish = collector.dish
    return CavityModel(
        collector=collector,
        mirror=MirrorShell(
            focal_length=dish.focal_length,
            radius=dish.radius,
            reflectivity=collector.reflectivity,
            back_emissivity=point["mirror_back_emissivity"],
            thickness=point["mirror_thickness_m"],
            conductivity=point["mirror_conductivity_w_m_k"],
            heat_transfer=point["mirror_heat_transfer_w_m2_k"],
        ),
        cavity=SphericalCavity(
            radius=point["cavity_radius_m"],
            opening_radius=dish.target_radius,
            opening_centre=(dish.target_x, dish.target_y, dish.target_z),
            absorptivity=point["cavity_absorptivity"],
            temperature=point["cavity_temperature_k"],
            casts_shadow=dish.shading,
        ),
        ambient_temperature=point["ambient_temperature_k"],
        max_rounds=point["max_rounds"],
        seed=point["seed"],
    )
