"""A scene as the arrays that kernels read. Their types are the same for every scene.

Positions are counted from the scene's centre, so that it loses no digits far from the origin.
"""

from typing import Any, NamedTuple

import numpy as np

from physics.arrays import Float32s, Floats, Int32s, read_only
from physics.optics import scattering_angles
from physics.optics.phase_functions import CELLS
from physics.scene.faces import PROBE, Face
from physics.scene.meshes import MAX_LEVELS, Mesh
from physics.scene.model import Scene, Surface, Volume

ABSENT, SMOOTH, MESH = range(3)
NONE = -1
INDEX, FREE_PATH, ALBEDO = range(3)
ANGLE_STEPS = 1800

_NEAREST = 2e-13  # of the scene's radius. A nearer hit is rounding, as where two surfaces coincide.
_LEAD = 1e-10  # of the same, times its number: how much sooner than in truth a probe is met


def fields(kind: str, names: str, *shape: int) -> list[tuple[Any, ...]]:
    return [(name, kind, shape) for name in names.split()]


SURFACE = np.dtype(
    fields("f8", "origin", 3)
    + fields("f8", "axes box", 3, 3)
    + fields("f8", "quadric", 5)
    + fields("f8", "sphere", 4)  # the centre and the radius of one that holds it
    + fields("f8", "profile squared_radii start span", 2)
    + fields("f8", "per_metre lead")
    + fields("i8", "bins", 2)
    + fields("i8", "levels", MAX_LEVELS)
    + fields("i8", "kind chart depth first_triangle first_cell smooth casts_shadow"),
    align=True,
)
FACE = np.dtype(
    fields("f8", "reflectivity roughness soiling dust_reflectivity craters crater_depth lobe_span")
    + fields("f8", "least_reflectivity coating")
    + fields("i8", "kind medium is_black lobe_about_normal")
    + fields("i8", "by_colour by_angle by_element slope_shares lobe")  # places in `World.values`
    + fields("f4", "slope_error specularity facet_law", 3),
    align=True,
)


class PackedScene(NamedTuple):
    surfaces: Any
    faces: Any
    values: Floats
    """The faces' tables, one after another."""
    boxes: Float32s
    triangles: Floats
    normals: Float32s
    cell_of: Int32s
    wavelengths: Floats
    bin_of: Int32s
    """Per colour."""
    patch_of: Int32s
    following: Int32s
    layers: Int32s
    scattered: Int32s
    media: Floats
    """[medium, colour, INDEX, FREE_PATH, ALBEDO or its row in `scattering_angles`]"""
    angles: Float32s
    bore: Floats
    radius: float
    nearest: float
    steps: int


def pack(scene: Scene) -> PackedScene:
    surfaces = np.zeros(len(scene.surfaces), SURFACE).view(np.recarray)
    faces, values = np.zeros(2 * len(surfaces), FACE).view(np.recarray), [np.zeros(0)]
    for k, surface in scene.present.items():
        pack_surface(surfaces[k], surface, scene.bounds[0])
        surfaces[k].first_cell = scene.first_cells[k]
        surfaces[k].lead = (surface.front.kind == PROBE) * (k + 1) * _LEAD * scene.bounds[1]
        for side, face in enumerate(surface.faces):
            _pack_face(faces[2 * k + side], face)
            for name, table in _tables(face, surface, scene.wavelengths).items():
                faces[2 * k + side][name] = NONE if table is None else sum(map(len, values))
                values += [] if table is None else [table]
    bvh, bins = scene.bvh, np.searchsorted(scene.band_edges[1:-1], scene.wavelengths, "right")
    arrays = (
        surfaces,
        faces,
        np.concatenate(values),
        bvh.boxes,
        bvh.triangles,
        bvh.normals,
        bvh.cell_of,
        scene.wavelengths,
        bins.astype(np.int32),
        scene.patch_of,
        *scene.history,
        *_pack_media(scene),
        scene.bore - np.pad(scene.bounds[0][::2], (1, len(scene.bore) - 3)),
    )
    return PackedScene._make(
        (
            *map(read_only, arrays),
            scene.bounds[1],
            _NEAREST * scene.bounds[1],
            scene.max_bounces + 1,
        )
    )


def _pack_media(scene: Scene) -> tuple[Floats, Float32s]:
    colours, rows = np.arange(len(scene.wavelengths)), [np.zeros((0, CELLS, 2), np.float32)]
    media = []
    for volume in (Volume.clear(np.ones(len(colours))), *scene.volumes):
        m, first = volume.medium, sum(map(len, rows))
        free_path = np.divide(
            1, m.extinction, np.full(len(colours), np.inf), where=m.extinction > 1e-300
        )
        media.append([m.index, free_path, m.scattering / (m.extinction + 1e-300), first + colours])
        if volume.phase is not None and m.scattering.any():
            rows.append(scattering_angles.packed(volume.phase))
    return np.array(media).swapaxes(1, 2), np.concatenate(rows)


def pack_surface(row: Any, surface: Surface, centre: Floats) -> None:
    shape = surface.shape
    row.origin, row.axes, row.per_metre = surface.position - centre, surface.axes, 1.0
    row.casts_shadow = surface.casts_shadow
    if isinstance(shape, Mesh):
        tree = shape.tree
        row.kind, row.first_triangle, row.smooth = MESH, tree.start, tree.smooth
        row.origin += surface.unit * tree.centre @ surface.axes
        row.per_metre, row.depth = 1 / (surface.unit * tree.radius), len(tree.levels) - 1
        row.levels[: row.depth] = tree.levels[:-1]
    else:
        row.kind, row.chart, row.bins, row.quadric = SMOOTH, shape.chart, shape.bins, shape.quadric
        row.box[:2], row.squared_radii = np.transpose(shape.box), np.square(shape.radii)
        row.start, row.span = np.array(shape.spans)[:, 0], np.diff(shape.spans).ravel()
        row.profile = shape.profile
        points, margin = surface.hull
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        reach = np.linalg.norm(points - middle, axis=1).max() + margin
        row.sphere = *(middle - centre), 1.01 * reach


def _pack_face(row: Any, face: Face) -> None:
    for name in FACE.names or ():
        if isinstance(value := getattr(face, name, None), int | float):
            row[name] = value
    row.least_reflectivity = min(face.by_angle.y) if face.by_angle else 0
    row.slope_error, row.specularity = face.slope_error.packed(), face.specularity.packed()
    row.facet_law, row.lobe_span = face.facet_law.packed(), face.lobe.x[-1] if face.lobe else 0


def _tables(face: Face, surface: Surface, wavelengths: Floats) -> dict[str, Floats | None]:
    shares = face.slope_shares
    return {
        "by_colour": face.by_wavelength(wavelengths) if face.by_wavelength else None,
        "by_angle": face.by_angle(_ANGLES) if face.by_angle else None,
        "by_element": local_reflectivity(face, surface),
        "slope_shares": None if shares is None else surface.reordered(shares),
        "lobe": face.lobe_rings() if face.lobe else None,
    }


def local_reflectivity(face: Face, surface: Surface) -> Floats | None:
    """Per element, what its defect or its temperature gives it; NaN if neither does."""
    warm = face.by_temperature
    values = surface.by_element(warm(surface.temperature)) if warm else None
    if face.local_reflectivity is None:
        return values
    own = surface.reordered(face.local_reflectivity)
    return own if values is None else np.where(np.isnan(own), values, own)


_ANGLES = np.arange(ANGLE_STEPS + 2) * (np.pi / 2 / ANGLE_STEPS)
