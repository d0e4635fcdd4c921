"""Whether a scene's tables and its band cover what its sources and temperatures ask of them.

Neither is a fault: a table is level beyond its rows, and all of a source's power is put within the
band. But the user should hear of it, so each has a note.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from physics.optics import spectra
from physics.scene.model import Scene
from physics.scene.wavelength_grid import WavelengthGrid
from physics.thermal.wall import Wall
from sweeps.components.scene_parts.sources import SourceSpectrum

_MAX_SHARE_BEYOND_TABLE = 0.01
_NEGLIGIBLE_TEMPERATURE = 2  # K; what is no warmer does not count as a source


def is_temperature_beyond_a_table(scene: Scene, walls: Mapping[int, Wall]) -> bool:
    """Whether a surface's temperature lies outside the rows of one of its tables.

    `walls` are those of the solved surfaces, by their index in the scene.
    """
    for index, surface in scene.present.items():
        tables = [face.by_temperature for face in surface.faces if face.by_temperature]
        if wall := walls.get(index):
            tables += [wall.conductivity, wall.capacity, *(face.transfer for face in wall.faces)]
        if not all(table.covers(surface.temperature) for table in tables):
            return True
    return False


def is_light_beyond_a_table(
    scene: Scene,
    grid: WavelengthGrid,
    source_spectra: Sequence[SourceSpectrum],
    ambient_temperature: float,
) -> bool:
    """Whether over 1 % of some source's light lies outside the rows of a table by wavelength.

    Beside the `source_spectra`, the surroundings and each surface with a temperature count as
    sources: as black bodies at their mean temperature, in K.
    """
    surfaces = scene.present.values()
    tables = [face.by_wavelength for surface in surfaces for face in surface.faces]
    mean_temperatures = [np.mean(surface.temperature) for surface in surfaces]
    temperatures = np.array([*mean_temperatures, ambient_temperature])
    thermal_shares = grid.planck(temperatures[temperatures > _NEGLIGIBLE_TEMPERATURE])
    shares = np.vstack([*(spectrum.shares(grid) for spectrum in source_spectra), thermal_shares])
    for table in tables:
        if table:
            is_outside = (grid.wavelengths < table.x[0]) | (grid.wavelengths > table.x[-1])
            if (shares @ is_outside > _MAX_SHARE_BEYOND_TABLE).any():
                return True
    return False


def share_outside_band(grid: WavelengthGrid, source_spectra: Sequence[SourceSpectrum]) -> float:
    """The largest share of any of these spectra that lies outside the band which the grid spans."""
    shortest, longest = grid.cuts[[0, -1]]
    continua = [spectrum.continuum for spectrum in source_spectra if not spectrum.line]
    shares = [spectra.share_outside(continuum, shortest, longest) for continuum in continua]
    return max(shares, default=0.0)
