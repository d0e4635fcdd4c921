"""What each of a surface's two faces does to light.

Every key here has a twin for the back, `back.KEY`, and `FaceKeys` settles which of the two holds.
What the materials do to a photon is described with `Face`, in `physics/scene/faces.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats, Int32s
from physics.scene import faces
from physics.scene.faces import Face
from physics.scene.model import BACK
from physics.table import LinearTable
from sweeps.components.collector.keys import SHARE
from sweeps.components.collector.optics import ERROR_KEYS, MRAD, SLOPE_ERROR_LAWS, specularity_law
from sweeps.components.suspension.keys import MICRON
from sweeps.families import Member
from sweeps.parameters import Choice, Condition, Number, Parameter, Values
from sweeps.readers import tables
from sweeps.readers.files import File
from sweeps.refusal import BadInput

BACK_PREFIX = "back."
SAME = "same"
"""The default of a choice for the back: it is as on the front."""

MATERIALS = {
    "mirror": faces.MIRROR,
    "diffuse": faces.DIFFUSE,
    "indicatrix": faces.TABULATED,
    "insulated": faces.DIFFUSE,
    "probe": faces.PROBE,
    "glass": faces.GLASS,
}
"""For each choice of `material`, the kind of `Face` that the tracer sees."""

_IS_MIRROR = Condition.among("material", "mirror")
_IS_TABULATED = Condition.among("material", "indicatrix")

_FRONT_KEYS = (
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
    # A key without a default follows from another by an `Either`, which a family cannot have.
    *(replace(key, needs=_IS_MIRROR) for key in ERROR_KEYS if key.default is not None),
    Parameter(
        "roughness_um", Number(0, 1e4), 0.0, "Rms height of the roughness", "um", needs=_IS_MIRROR
    ),
    Parameter(
        "correlation_length_um",
        Number(1e-3, 1e6),
        None,
        "Its correlation length",
        "um",
        needs=_IS_MIRROR,
    ),
    Parameter(
        "indicatrix_file",
        File(tables.read_indicatrix, "intensity against angle"),
        "",
        "Reflected lobe",
        needs=_IS_TABULATED,
    ),
    Parameter(
        "indicatrix_about",
        Choice(("specular", "normal")),
        "specular",
        "Its axis",
        needs=_IS_TABULATED,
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


def on_back(front: Parameter) -> Parameter:
    """The twin of a key for the back. It has no value of its own unless it is given one."""
    domain = front.domain
    default = None
    if isinstance(domain, File):
        default = ""
    elif isinstance(domain, Choice):
        domain = Choice((*domain.names, SAME))
        default = SAME
    needs = None
    if front.needs and front.needs in (_IS_MIRROR, _IS_TABULATED):
        needs = Condition(BACK_PREFIX + front.needs.words, partial(_holds_on_back, front.needs))
    return Parameter(
        BACK_PREFIX + front.name,
        domain,
        default,
        f"Back: {front.meaning}",
        front.units,
        needs=needs,
        listed=front.name == "material",
    )


def _holds_on_back(condition: Condition, surface: Values) -> Any:
    """Where on a study's grid a condition on `material` holds for the back's."""
    stated = surface[BACK_PREFIX + "material"]
    return condition.holds({"material": np.where(stated == SAME, surface["material"], stated)})


KEYS = (*_FRONT_KEYS, *map(on_back, _FRONT_KEYS))

_NUMBER_OF_TABLE = {
    "reflectivity_file": "reflectivity",
    "heat_transfer_file": "heat_transfer_w_m2_k",
}
"""For the key of a table, the key of the one number whose place it takes."""


class FaceKeys:
    """The values that hold for one face of a surface, under the names of the front's keys.

    The back has what is stated under `back`, and otherwise the front's values. There are two
    exceptions. With a `material` of its own, it starts from the defaults. With a number of its
    own, it does not get the front's table that would take that number's place.
    """

    def __init__(self, surface: Member, side: int):
        self.surface = surface
        self.prefix = BACK_PREFIX if side == BACK else ""

    def __getitem__(self, key: str) -> Any:
        if not self.prefix or self._is_stated(key):
            return self.surface[self.prefix + key]
        if self._is_stated("material"):
            return self.surface.default(key)
        if key in _NUMBER_OF_TABLE and self._is_stated(_NUMBER_OF_TABLE[key]):
            return self.surface.default(key)
        return self.surface[key]

    def refusal(self, key: str, reason: str) -> BadInput:
        """The error to raise for a key. It names the back's twin only if that was stated."""
        if self._is_stated(key):
            key = self.prefix + key
        return self.surface.refusal(key, reason=reason)

    def _is_stated(self, key: str) -> bool:
        return self.surface[self.prefix + key] not in (None, "", SAME)


class DefectValues(NamedTuple):
    """A column of a `defects_file`: a property that differs on some elements of a surface."""

    numbers: Sequence[int]
    """The numbers, rising, of a mesh file's faces or of a smooth shape's cells."""
    values: Sequence[float]
    elsewhere: float
    """The value for an element that the file does not name."""

    def at(self, element_numbers: Int32s) -> Floats:
        """The value on each element, given the number by which the file knows it."""
        rows = np.searchsorted(self.numbers, element_numbers).clip(max=len(self.numbers) - 1)
        is_named = np.array(self.numbers)[rows] == element_numbers
        return np.where(is_named, np.array(self.values)[rows], self.elsewhere)

    @property
    def largest(self) -> float:
        return max(self.elsewhere, *self.values)


@dataclass(frozen=True)
class FaceMaterial:
    """The material of one face, before the elements of its surface are known."""

    uniform: Face
    """All that is the same on every element. Its slope error is the largest that any has."""
    local_reflectivity: DefectValues | None = None
    """It is NaN where the face's usual reflectivity holds."""
    local_slope_error: DefectValues | None = None
    """In radians."""

    def on_elements(self, element_numbers: Int32s) -> Face:
        """The face to trace, given each element's number in a `defects_file`."""
        face = self.uniform
        if self.local_reflectivity:
            face = replace(face, local_reflectivity=self.local_reflectivity.at(element_numbers))
        if slope_errors := self.local_slope_error:
            shares = slope_errors.at(element_numbers) / slope_errors.largest
            face = replace(face, slope_shares=shares)
        return face


def read_material(keys: FaceKeys) -> FaceMaterial:
    """The material of one face. The medium beside it and any coating are the surface's to add."""
    if keys["material"] == "insulated":  # it gives back all that it gets, and so emits nothing
        return FaceMaterial(Face(faces.DIFFUSE, 1.0))
    face = _plain_face(keys)
    defects = keys["defects_file"].content if keys["defects_file"] else None
    local_reflectivity = None
    if defects and defects.reflectivity:
        local_reflectivity = DefectValues(defects.numbers, defects.reflectivity, np.nan)
    local_slope_error = None
    if face.kind == faces.MIRROR:
        slope_error = keys["slope_error_mrad"] * MRAD
        if defects and defects.slope_error and (slope_error or any(defects.slope_error)):
            local_slope_error = DefectValues(defects.numbers, defects.slope_error, slope_error)
            slope_error = local_slope_error.largest
        face = _with_mirror_errors(face, keys, slope_error)
    elif face.kind == faces.TABULATED:
        face = _with_lobe(face, keys)
    return FaceMaterial(face, local_reflectivity, local_slope_error)


def _plain_face(keys: FaceKeys) -> Face:
    """The face with what all materials have: reflectivity, dust and craters."""
    kind = MATERIALS[keys["material"]]
    reflectivity = keys["reflectivity"]
    if reflectivity is None:
        reflectivity = 0.0 if kind == faces.DIFFUSE else 1.0
    table_against: dict[str, LinearTable] = {}
    if file := keys["reflectivity_file"]:
        table_against[file.content.against] = LinearTable(file.content.x, file.content.y)
    return Face(
        kind,
        reflectivity,
        by_wavelength=table_against.get("wavelength"),
        by_angle=table_against.get("angle"),
        by_temperature=table_against.get("temperature"),
        soiling=keys["soiling"],
        dust_reflectivity=keys["dust_reflectivity"],
        craters=keys["crater_fraction"],
        crater_depth=keys["crater_depth_ratio"],
    )


def _with_mirror_errors(face: Face, keys: FaceKeys, slope_error: float) -> Face:
    if height_um := keys["roughness_um"]:
        length_um = keys["correlation_length_um"]
        if not length_um:
            reason = "it needs a correlation_length_um, for its facets' slope"
            raise keys.refusal("roughness_um", reason)
        if height_um > length_um:
            raise keys.refusal(
                "roughness_um",
                f"it must not exceed correlation_length_um, {length_um:g}, "
                "or the facets are too steep",
            )
        face = replace(face, roughness=height_um * MICRON, correlation_length=length_um * MICRON)
    return replace(
        face,
        slope_error=SLOPE_ERROR_LAWS[keys["slope_error_law"]](slope_error),
        specularity=specularity_law(keys["specularity_error_mrad"] * MRAD),
    )


def _with_lobe(face: Face, keys: FaceKeys) -> Face:
    if not keys["indicatrix_file"]:
        raise keys.refusal("material", "it needs an indicatrix_file")
    lobe = keys["indicatrix_file"].content
    about_normal = keys["indicatrix_about"] == "normal"
    return replace(face, lobe=LinearTable(lobe.x, lobe.y), lobe_about_normal=about_normal)
