"""A surface's keys for its shape and its place, and what they describe."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Floats
from physics.optics.tracking import frame
from physics.scene import shapes
from physics.scene.shapes import Outline, Shape
from sweeps.families import Member
from sweeps.parameters import Choice, Condition, Flag, Number, Parameter, vector
from sweeps.readers import meshes
from sweeps.readers.files import File, LoadedData

MESH, BOX, NONE = "mesh", "box", "none"
UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "ft": 0.3048}
MAX_CELLS = 1_000_000

LENGTH, PLACE, DIRECTION = Number(1e-7, 1e6), Number(-1e7, 1e7), Number(-1e7, 1e7)
_LENGTH_OR_NONE = Number(0, 1e6)


def _size(s: Member, key: str) -> float:
    return s.needed(key, f"shape={s['shape']}")


def _ring(s: Member) -> Outline:
    outer, inner = _size(s, "radius_m"), s["inner_radius_m"]
    s.require(inner < outer, "inner_radius_m radius_m", "the first must be below the second")
    return Outline((inner, outer))


def _holed(s: Member) -> Outline:
    s.require(s["inner_radius_m"], "inner_radius_m", "a ring needs one above 0")
    return _ring(s)


def _rectangle(s: Member) -> Outline:
    return Outline(sides=(_size(s, "width_m"), _size(s, "length_m")))


def _outline(s: Member) -> Outline:
    allowed = "the outline is round or rectangular; give radius_m, or width_m and length_m"
    s.require(
        bool(s["radius_m"]) != bool(s["width_m"] or s["length_m"]), "radius_m width_m", allowed
    )
    return _ring(s) if s["radius_m"] else _rectangle(s)


def _sphere(s: Member) -> Shape:
    radius, opening = _size(s, "radius_m"), s["opening_radius_m"]
    s.require(
        opening <= radius, "opening_radius_m radius_m", "the first must not exceed the second"
    )
    return shapes.sphere(radius, opening)


def _cap(s: Member) -> Shape:
    outline, radius = _outline(s), _size(s, "curvature_radius_m")
    fits = outline.reach <= radius * (1 if outline.radii else 0.99)
    s.require(
        fits, "curvature_radius_m", f"too small for an outline that reaches {outline.reach:g} m"
    )
    return shapes.cap(outline, radius)


def _conic(s: Member) -> Shape:
    outline, radius, conic = _outline(s), _size(s, "curvature_radius_m"), s["conic_constant"]
    fits = (1 + conic) * (outline.reach / radius) ** 2 <= 0.98
    allowed = f"the ellipsoid is too narrow for an outline that reaches {outline.reach:g} m"
    s.require(fits, "curvature_radius_m conic_constant", allowed)
    return shapes.dished(outline, 1 / radius, 1 / radius, conic)


def _curvature(s: Member) -> float:
    return 0.5 / _size(s, "focal_length_m")


class _Kind(NamedTuple):
    keys: str
    make: Callable[[Member], Shape]


_BOX_KEYS = ("width_m", "length_m", "height_m")
_OUTLINE = "radius_m inner_radius_m width_m length_m"
SMOOTH = {
    "rectangle": _Kind("width_m length_m", lambda s: shapes.dished(_rectangle(s))),
    "disc": _Kind("radius_m inner_radius_m", lambda s: shapes.dished(_ring(s))),
    "ring": _Kind("radius_m inner_radius_m", lambda s: shapes.dished(_holed(s))),
    "sphere": _Kind("radius_m opening_radius_m", _sphere),
    "cap": _Kind(f"{_OUTLINE} curvature_radius_m", _cap),
    "cylinder": _Kind(
        "radius_m length_m arc_deg",
        lambda s: shapes.cylinder(
            _size(s, "radius_m"), _size(s, "length_m"), np.radians(s["arc_deg"])
        ),
    ),
    "cone": _Kind(
        "radius_m top_radius_m length_m",
        lambda s: shapes.cone(_size(s, "radius_m"), s["top_radius_m"], _size(s, "length_m")),
    ),
    "paraboloid": _Kind(
        f"{_OUTLINE} focal_length_m",
        lambda s: shapes.dished(_outline(s), _curvature(s), _curvature(s)),
    ),
    "trough": _Kind(
        f"{_OUTLINE} focal_length_m", lambda s: shapes.dished(_outline(s), _curvature(s))
    ),
    "conic": _Kind(f"{_OUTLINE} curvature_radius_m conic_constant", _conic),
    "crater": _Kind(
        "radius_m depth_m", lambda s: shapes.crater(_size(s, "radius_m"), _size(s, "depth_m"))
    ),
}


def _of_shape(name: str, domain: Any, default: Any, meaning: str, units: str = "m") -> Parameter:
    users = [shape for shape, kind in SMOOTH.items() if name in kind.keys.split()]
    users += [BOX] * (name in _BOX_KEYS)
    return Parameter(name, domain, default, meaning, units, needs=Condition.among("shape", *users))


_MESHED = Condition.among("shape", MESH)
_GRIDDED = Condition("shape other than mesh or box", lambda s: ~np.isin(s["shape"], (MESH, BOX)))
_BINS = Number(1, 10_000, whole=True)

KEYS = (
    Parameter("shape", Choice((*SMOOTH, BOX, MESH, NONE)), NONE, "Shape"),
    _of_shape("radius_m", LENGTH, None, "Radius"),
    _of_shape("inner_radius_m", _LENGTH_OR_NONE, 0.0, "Radius of a central hole"),
    _of_shape("width_m", LENGTH, None, "Size along its own x"),
    _of_shape("length_m", LENGTH, None, "Size along its own y, or along the axis of a tube"),
    _of_shape("height_m", LENGTH, None, "Size along its own z"),
    _of_shape("focal_length_m", LENGTH, None, "Focal length"),
    _of_shape("curvature_radius_m", LENGTH, None, "Radius of curvature at the vertex"),
    _of_shape("conic_constant", Number(-1e6, 1e3), 0.0, "Conic constant, −e²", "1"),
    _of_shape("opening_radius_m", _LENGTH_OR_NONE, 0.0, "Radius of an opening toward `normal`"),
    _of_shape("top_radius_m", _LENGTH_OR_NONE, 0.0, "Radius at the end toward `normal`"),
    _of_shape("arc_deg", Number(0.01, 360), 360.0, "Angle spanned, about its own +x", "degree"),
    _of_shape("depth_m", LENGTH, None, "Depth"),
    Parameter("bins", _BINS, 20, "Cells along x, the radius or the axis", needs=_GRIDDED),
    Parameter("map_bins", _BINS, 20, "Cells along y, or around the axis", needs=_GRIDDED),
    Parameter(
        "file",
        File(meshes.read_mesh, "STL, OBJ, PLY or Gmsh", bulky=True),
        "",
        "Mesh",
        needs=_MESHED,
    ),
    Parameter("unit", Choice((*UNITS, NONE)), NONE, "Unit of the file's lengths", needs=_MESHED),
    Parameter("normals", Choice(("flat", "vertex")), "flat", "Normals of the mesh", needs=_MESHED),
    Parameter(
        "max_cells",
        Number(1, MAX_CELLS, whole=True),
        131_072,
        "Past this many triangles, neighbours share a cell",
        needs=_MESHED,
    ),
    *vector("position_m", PLACE, (0.0, 0.0, 0.0), "Position of its origin", "m"),
    *vector(
        "normal", DIRECTION, (0.0, 0.0, 1.0), "Its own z axis", needs=Condition.without("aim_m.x")
    ),
    *vector("aim_m", PLACE, None, "Turns `normal` so that the sun is reflected to here", "m"),
    *vector("x_axis", DIRECTION, None, "Its own x axis is as near to this as it can be"),
    *vector(
        "rotation_deg", Number(-360, 360), (0.0, 0.0, 0.0), "Further turn about its own", "degree"
    ),
    Parameter("casts_shadow", Flag(), True, "If false, the sun's own rays pass through it"),
    Parameter("in_sun_region", Flag(), True, "Whether the automatic sun region covers it"),
)


def smooth(s: Member) -> Shape:
    cells = s["bins"] * s["map_bins"]
    s.require(cells <= MAX_CELLS, "bins map_bins", f"their product must not exceed {MAX_CELLS:,}")
    return replace(SMOOTH[s["shape"]].make(s), bins=(s["bins"], s["map_bins"]))


def mesh_file(s: Member) -> LoadedData | None:
    """For a shape that is made of triangles."""
    if s["shape"] != BOX:
        return s.needed("file", "shape=mesh") if s["shape"] == MESH else None
    sides = [_size(s, key) for key in _BOX_KEYS]
    corners, numbers = shapes.box(sides).reshape(-1, 3), np.arange(36, dtype=np.int32)
    content = meshes.MeshFile(
        corners, numbers.reshape(-1, 3), numbers[:12] // 2, None, 0, str(sides)
    )
    return LoadedData.of(f"box {sides}", content=content, digest=content.digest)


def unit(s: Member) -> float:
    if s["shape"] == MESH:
        s.require(s["unit"] != NONE, "unit", f"a mesh file has no unit; give {' or '.join(UNITS)}")
    return UNITS[s["unit"]] if s["shape"] == MESH else 1.0


def direction(s: Member, key: str) -> Any:
    found = s.vector(key)
    s.require(found is None or np.abs(found).max() > 1e-100, key, "a direction must not be zero")
    return found


def placement(s: Member, sun: Floats) -> tuple[Floats, Floats]:
    """Its position and axes, with the sun in that direction."""
    position, normal = np.array(s.vector("position_m")), direction(s, "normal")
    if aim := s.vector("aim_m"):
        onward = aim - position
        normal = sun * np.linalg.norm(onward) + onward
        allowed = "must be neither the surface's own position nor straight away from the sun"
        s.require(np.linalg.norm(normal) > 1e-9 * np.linalg.norm(onward), "aim_m", allowed)
    if across := direction(s, "x_axis"):
        sine = np.cross(frame(normal)[2], frame(across)[2])
        s.require(np.linalg.norm(sine) > 1e-6, "x_axis", "must not lie along the normal")
    axes = frame(normal, across)
    for axis, angle in enumerate(np.radians(s.vector("rotation_deg") or ())):
        turned, (cos, sin) = [(axis + 1) % 3, (axis + 2) % 3], (np.cos(angle), np.sin(angle))
        axes[turned] = np.array([[cos, sin], [-sin, cos]]) @ axes[turned]
    return position, axes
