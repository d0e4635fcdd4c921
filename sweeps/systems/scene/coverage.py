"""Whether a scene's tables and its band cover what its sources and temperatures ask of them."""

import numpy as np

from physics.optics import spectra
from sweeps.systems.scene.model import SceneModel, colourings


def is_beyond_a_table(rig: SceneModel) -> bool:
    """Whether over 1 % of some source's light, or a temperature, is outside a table's rows."""
    wavelength_grid, surfaces = rig.wavelength_grid, rig.scene.present.values()
    warm = np.array([np.mean(s.temperature) for s in surfaces] + [rig.p["ambient_temperature_k"]])
    lamps = [source.shares(wavelength_grid) for source in colourings(rig.members, rig.p)]
    shares = np.vstack([*lamps, wavelength_grid.planck(warm[warm > 2])])
    for k, surface in rig.scene.present.items():
        by_temperature = [face.by_temperature for face in surface.faces]
        if wall := rig.walls.get(k):
            by_temperature += [wall.conductivity, wall.capacity, *(f.transfer for f in wall.faces)]
        if not all(table.covers(surface.temperature) for table in by_temperature if table):
            return True
        for table in (face.by_wavelength for face in surface.faces if face.by_wavelength):
            outside = (wavelength_grid.wavelengths < table.x[0]) | (
                wavelength_grid.wavelengths > table.x[-1]
            )
            if (shares @ outside > 0.01).any():
                return True
    return False


def is_beyond_the_band(rig: SceneModel) -> bool:
    band = rig.wavelength_grid.cuts[[0, -1]]
    wide = (source.continuum for source in colourings(rig.members, rig.p) if not source.line)
    return any(
        spectra.between(s, band)[0] < 0.9 * spectra.between(s, s.breaks[[0, -1]])[0] for s in wide
    )
