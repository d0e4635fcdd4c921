"""The balance of the cavity's wall: from the tallies of all sources to powers and efficiencies."""

from collections.abc import Sequence

from physics.thermal import cavity_tallies
from physics.thermal.cavity_tallies import CavitySunlight
from sweeps.components.surfaces.power import SourceTally, total_watts
from sweeps.statistics import Sampled
from sweeps.systems.dish_cavity.model import CavityModel

FATES = (
    "useful",
    "radiated_out",
    "reflected_out",
    "spillage",
    "second_hits",
    "mirror",
    "shading",
    "unfinished",
)
"""The first two make up what the wall absorbs. `CavitySunlight` describes the others."""


def power_budget(
    model: CavityModel,
    sun: SourceTally,
    photons: CavitySunlight,
    wall: SourceTally,
    emissivity: Sampled,
    background_sources: Sequence[SourceTally],
) -> dict[str, Sampled]:
    """The powers and efficiencies, from the balance of the cavity's wall.

    The wall at T loses L = ε σT⁴ πr² through an opening of this `emissivity` ε, less what the
    mirror sends back. It absorbs the sunlight S, and the background B that the surroundings and the
    mirror emit. The useful power is S + B − L. Since L goes as T⁴, none is left at the stagnation
    temperature T ((S + B) / L)^¼, if B stays as it is.
    """
    absorbed = sun.watts(photons.absorbed)
    returned = wall.watts(cavity_tallies.returned_to_wall(wall.counts))
    loss = Sampled.total([emissivity.scaled(model.cavity.black_opening_power), returned.scaled(-1)])
    background = total_watts(background_sources, cavity_tallies.absorbed_by_wall)
    radiated = Sampled.total([loss, background.scaled(-1)])
    useful = Sampled.total([absorbed, radiated.scaled(-1)])
    gain_over_loss = Sampled.total([absorbed, background]).over(loss)

    by_fate = {
        "useful": useful,
        "radiated_out": radiated,
        "reflected_out": sun.watts(photons.reflected_out),
        "spillage": sun.watts(photons.spilled),
        "second_hits": sun.watts(photons.second_hits),
        "mirror": sun.watts(photons.mirror_absorbed),
        "shading": sun.watts(photons.shaded),
        "unfinished": sun.watts(photons.unfinished),
    }
    entered = sun.watts(photons.entered)
    return {
        "energy_efficiency": useful.scaled(1 / model.dni_on_aperture),
        "geometric_efficiency": entered.over(sun.watts(photons.reflected)),
        "optical_efficiency": absorbed.scaled(1 / model.dni_on_aperture),
        "useful_power": useful,
        "absorbed_power": absorbed,
        "radiated_power": radiated,
        "incident_power": entered,
        "stagnation_temperature": gain_over_loss.root().root().scaled(model.cavity.temperature),
        "power": Sampled.stack([by_fate[fate] for fate in FATES]),
    }


def indirect_gains(
    model: CavityModel,
    sun: SourceTally,
    photons: CavitySunlight,
    wall: SourceTally,
    background_sources: Sequence[SourceTally],
) -> Sampled:
    """[4]: the parts of the useful power, in W, that neither quadrature nor closed form gives.

    1. Sunlight that enters only after further reflections, as far as the wall keeps it.
    2. Sunlight that leaves the cavity, comes back and is absorbed.
    3. The wall's own emission, where the mirror sends it back.
    4. The background, less what black surroundings alone would give. It may be negative.
    """
    entered_late = sun.watts(photons.entered - photons.entered_at_once)
    background = total_watts(background_sources, cavity_tallies.absorbed_by_wall)
    from_surroundings = model.opening_power(model.ambient_temperature)
    return Sampled.stack(
        [
            entered_late.scaled(model.cavity.effective_absorptivity),
            sun.watts(photons.absorbed - photons.kept),
            wall.watts(cavity_tallies.returned_to_wall(wall.counts)),
            background.scaled(1, plus=-from_surroundings),
        ]
    )
