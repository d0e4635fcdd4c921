"""A surface's keys for the material on each side, and what they describe."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from physics.arrays import Floats
from physics.optics import angular_laws
from physics.scene import faces
from physics.scene.faces import Face
from physics.table import LinearTable
from sweeps.components.collector.keys import SHARE
from sweeps.components.collector.optics import ERROR_KEYS, MRAD, SLOPE_ERROR_LAWS
from sweeps.components.suspension.keys import MICRON
from sweeps.families import Member
from sweeps.parameters import Choice, Condition, Number, Parameter, Values
from sweeps.readers import tables
from sweeps.readers.files import File

BACK, SAME = "back.", "same"
MATERIALS = {
    "mirror": faces.MIRROR,
    "diffuse": faces.DIFFUSE,
    "indicatrix": faces.TABULATED,
    "insulated": faces.DIFFUSE,
    "probe": faces.PROBE,
    "glass": faces.GLASS,
}

_MIRROR, _TABULATED = (Condition.among("material", name) for name in ("mirror", "indicatrix"))
_SMALL = Number(0, 1e4)

_FRONT = (
    Parameter("material", Choice(tuple(MATERIALS)), "diffuse", "Material"),
    Parameter(
        "reflectivity",
        SHARE,
        None,
        "Reflectivity; by default 0 if diffuse, else 1",
        needs=Condition.without("reflectivity_file"),
    ),
    Parameter(
        "reflectivity_file",
        File(tables.read_reflectivity, "reflectivity against wavelength, angle or temperature"),
        "",
        "Takes the place of `reflectivity`",
    ),
    *(replace(p, needs=_MIRROR) for p in ERROR_KEYS if p.default is not None),
    Parameter("roughness_um", _SMALL, 0.0, "Rms height of the roughness", "um", needs=_MIRROR),
    Parameter(
        "correlation_length_um",
        Number(1e-3, 1e6),
        None,
        "Its correlation length",
        "um",
        needs=_MIRROR,
    ),
    Parameter(
        "indicatrix_file",
        File(tables.read_indicatrix, "intensity against angle"),
        "",
        "Reflected lobe",
        needs=_TABULATED,
    ),
    Parameter(
        "indicatrix_about", Choice(("specular", "normal")), "specular", "Its axis", needs=_TABULATED
    ),
    Parameter(
        "defects_file",
        File(tables.read_defects, "reflectivity or slope error by triangle"),
        "",
        "Local defects",
    ),
    Parameter("soiling", SHARE, 0.0, "Share of the area under dust"),
    Parameter("dust_reflectivity", SHARE, 0.3, "Diffuse reflectivity of the dust"),
    Parameter("crater_fraction", SHARE, 0.0, "Share of the clean area that craters take"),
    Parameter("crater_depth_ratio", Number(1e-3, 2), 0.5, "A crater's depth over its diameter"),
)


def on_back(p: Parameter) -> Parameter:
    """The same key for the back. It has no value of its own unless it is given one."""
    domain, default = p.domain, "" if isinstance(p.domain, File) else None
    if isinstance(domain, Choice):
        domain, default = Choice((*domain.names, SAME)), SAME
    needs = p.needs and Condition(f"{BACK}{p.needs.words}", partial(_holds_on_back, p.needs))
    own = BACK + p.name, domain, default, f"Back: {p.meaning}", p.units
    return Parameter(
        *own, needs=needs if p.needs in (_MIRROR, _TABULATED) else None, listed=p.name == "material"
    )


def _holds_on_back(condition: Condition, s: Values) -> Any:
    material = s[BACK + "material"]
    return condition.holds({"material": np.where(material == SAME, s["material"], material)})


KEYS = (*_FRONT, *map(on_back, _FRONT))
_REPLACES = {"reflectivity_file": "reflectivity", "heat_transfer_file": "heat_transfer_w_m2_k"}


class Side:
    """One side's keys. The back has the front's values unless it names a material of its own."""

    def __init__(self, surface: Member, side: int):
        self.surface, self._prefix = surface, BACK * side

    def __getitem__(self, key: str) -> Any:
        if not self._prefix or self.has_own(key):
            return self.surface[self._prefix + key]
        fresh = self.has_own("material") or (key in _REPLACES and self.has_own(_REPLACES[key]))
        return self.surface.default(key) if fresh else self.surface[key]

    def has_own(self, key: str) -> bool:
        return self.surface[self._prefix + key] not in (None, "", SAME)

    def require(self, holds: Any, key: str, otherwise: str) -> None:
        self.surface.require(holds, self._prefix * self.has_own(key) + key, otherwise)


def face(side: Side, elements: Any) -> Face:
    """`elements` gives, for each element of the surface, its number in a table of defects."""
    if side["material"] == "insulated":  # it gives back all that it gets, and so emits nothing
        return Face(faces.DIFFUSE, 1.0)
    kind, reflectivity = MATERIALS[side["material"]], side["reflectivity"]
    found: dict[str, Any] = {
        "reflectivity": float(kind != faces.DIFFUSE) if reflectivity is None else reflectivity,
        "soiling": side["soiling"],
        "dust_reflectivity": side["dust_reflectivity"],
        "craters": side["crater_fraction"],
        "crater_depth": side["crater_depth_ratio"],
    }
    if curve := side["reflectivity_file"] and side["reflectivity_file"].content:
        found[f"by_{curve.against}"] = LinearTable(curve.x, curve.y)
    defects = side["defects_file"] and side["defects_file"].content
    if defects and defects.reflectivity:
        found["local_reflectivity"] = _local(
            defects.numbers, defects.reflectivity, elements, np.nan
        )
    if kind == faces.MIRROR:
        found |= _mirror(side, defects, elements)
    if kind == faces.TABULATED:
        side.require(side["indicatrix_file"], "material", "it needs an indicatrix_file")
        lobe = side["indicatrix_file"].content
        found["lobe"] = LinearTable(lobe.x, lobe.y)
        found["lobe_about_normal"] = side["indicatrix_about"] == "normal"
    return Face(kind, **found)


def _mirror(side: Side, defects: Any, elements: Any) -> dict[str, Any]:
    slope, found = side["slope_error_mrad"] * MRAD, dict[str, Any]()
    if defects and defects.slope_error and (largest := max(slope, *defects.slope_error)):
        found["slope_shares"] = (
            _local(defects.numbers, defects.slope_error, elements, slope) / largest
        )
        slope = largest
    if height := side["roughness_um"]:
        length = side["correlation_length_um"]
        side.require(
            length, "roughness_um", "it needs a correlation_length_um, for its facets' slope"
        )
        allowed = (
            f"it must not exceed correlation_length_um, {length:g}, or the facets are too steep"
        )
        side.require(height <= length, "roughness_um", allowed)
        found |= {"roughness": height * MICRON, "correlation_length": length * MICRON}
    return found | {
        "slope_error": SLOPE_ERROR_LAWS[side["slope_error_law"]](slope),
        "specularity": angular_laws.AngularLaw(
            angular_laws.Gaussian(side["specularity_error_mrad"] * MRAD)
        ),
    }


def _local(numbers: Any, values: Any, elements: Any, otherwise: float) -> Floats:
    at = np.searchsorted(numbers, elements).clip(max=len(numbers) - 1)
    return np.where(np.array(numbers)[at] == elements, np.array(values)[at], otherwise)
