"""A scene as the arrays that kernels read.

Their types are the same for every scene, so that no scene recompiles a kernel. Positions are
counted from the scene's centre, so that a scene loses no digits far from the origin.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from physics.arrays import Counts, Float32s, Floats, Int32s, read_only
from physics.optics import scattering_angles
from physics.optics.phase_functions import CELLS
from physics.scene.bvh import MAX_LEVELS
from physics.scene.faces import PROBE, Face
from physics.scene.meshes import Mesh
from physics.scene.model import Scene, Surface, Volume
from physics.scene.records import KernelRecord, RecordArray, float32, float64, int64
from physics.scene.shapes import Shape

ABSENT, SHAPE, MESH = range(3)
"""The kinds of surface."""

NONE = -1
"""In place of the number of a face, a triangle, a state or a table."""

ANGLE_STEPS = 1800
"""The equal steps from 0 to 90° in which reflectivity is tabulated against the angle."""

TIE = 5.0
"""Hits on two surfaces coincide if they are within this many times `PackedScene.min_distance`."""

_MIN_DISTANCE = 2e-13  # of the scene's radius
_PROBE_LEAD = 1e-10  # of the scene's radius, for the first surface; twice that for the second
_TABLE_ANGLES = np.arange(ANGLE_STEPS + 2) * (np.pi / 2 / ANGLE_STEPS)  # with one past 90°
_TINY = 1e-300


class PackedSurface(KernelRecord):
    """The geometry of a `Surface`. The fields that its kind does not use are zero."""

    kind: int
    """ABSENT, SHAPE or MESH."""
    origin: Annotated[Floats, float64(3)]
    """Of its own frame, in metres from the scene's centre. A mesh's is the centre of its box."""
    axes: Annotated[Floats, float64(3, 3)]
    """Rows: its own x, y and z axes, in the scene's frame."""
    units_per_metre: float
    """Of its own coordinates: 1 for a shape, and one over its radius for a mesh."""
    probe_lead: float
    """How much sooner than in truth it is hit, in metres. It is zero but for a probe, which so
    counts the light before a surface in the same place can absorb it.
    """
    casts_shadow: int
    """0 if the sun's own rays pass through it."""
    first_cell: int
    """Where its cells begin among all of the scene's."""

    # A shape's fields, as `Shape` explains them.
    quadric: Annotated[Floats, float64(5)]
    """The coefficients a to e."""
    box: Annotated[Floats, float64(2, 3)]
    """[low or high corner, xyz]"""
    squared_radii: Annotated[Floats, float64(2)]
    """The least and the greatest x² + y²."""
    chart: int
    """GRID, POLAR, AXIAL or SPHERICAL."""
    profile: Annotated[Floats, float64(2)]
    """`Shape.profile`."""
    chart_start: Annotated[Floats, float64(2)]
    """The least u and v."""
    chart_span: Annotated[Floats, float64(2)]
    """The lengths of the ranges of u and v."""
    bins: Annotated[Counts, int64(2)]
    """The cells along u and along v."""
    sphere_centre: Annotated[Floats, float64(3)]
    """Of a sphere that holds the shape, in metres from the scene's centre."""
    sphere_radius: float
    """Of that sphere."""

    # A mesh's fields.
    first_triangle: int
    """Where its triangles begin among all of the scene's."""
    depth: int
    """The levels of nodes in its BVH."""
    first_nodes: Annotated[Counts, int64(MAX_LEVELS)]
    """Where each of those levels begins in `PackedScene.boxes`, from the root down."""
    has_vertex_normals: int
    """1 if its shading normal is interpolated."""


class PackedFace(KernelRecord):
    """The material of a `Face`, which explains the fields of the same names."""

    kind: int
    """MIRROR, DIFFUSE, TABULATED, PROBE or GLASS."""
    medium: int
    """The medium on this side."""
    is_black: int
    """1 if it absorbs all light."""
    reflectivity: float
    """Of the clean face, where no table gives another."""
    least_reflectivity: float
    """The least value in its table against the angle; 0 without one."""
    roughness: float
    """The rms height, in metres."""
    soiling: float
    """The share of the area under dust."""
    dust_reflectivity: float
    """The diffuse reflectivity of that dust."""
    crater_share: float
    """The share of the clean area that craters take."""
    crater_depth: float
    """Over the diameter of a crater's opening."""
    coating: float
    """The reflectance of coated glass at normal incidence; negative without a coating."""
    lobe_span: float
    """The angle from its axis at which a tabulated lobe ends."""
    lobe_about_normal: int
    """1 if that axis is the normal, and 0 if it is the specular direction."""

    # Where each of its tables begins in `PackedScene.face_tables`, or NONE.
    wavelength_table: int
    """Reflectivity by wavelength index."""
    angle_table: int
    """Reflectivity at equal steps of the angle of incidence: see ANGLE_STEPS."""
    element_table: int
    """Reflectivity by element, or NaN for an element that has none of its own."""
    slope_table: int
    """The factor on the slope error, by element."""
    lobe_table: int
    """`Face.lobe_rings`."""

    # Angular laws, as `samplers` takes them.
    slope_error: Annotated[Float32s, float32(3)]
    """Tilts the normal."""
    specularity: Annotated[Float32s, float32(3)]
    """Turns the reflected ray."""
    microfacet_law: Annotated[Float32s, float32(3)]
    """Tilts the normal further, for the light that the roughness scatters."""


class PackedMedium(KernelRecord):
    """One medium at one wavelength."""

    refractive_index: float
    """Its real part."""
    free_path: float
    """The mean distance between collisions, in metres; infinite in a clear medium."""
    albedo: float
    """The chance that a collision scatters the photon, and does not absorb it."""
    phase_row: int
    """Its row in `PackedScene.phase_tables`, if it scatters."""


class PackedScene(NamedTuple):
    """A `Scene`, as kernels take it."""

    surfaces: Sequence[PackedSurface]
    faces: Sequence[PackedFace]
    face_tables: Floats
    """The tables of all faces, one after another."""
    boxes: Float32s
    """This and the next three are the arrays of the scene's `BVH`."""
    triangles: Floats
    vertex_normals: Float32s
    cell_of_triangle: Int32s
    wavelengths: Floats
    """In metres, by wavelength index."""
    bin_of_wavelength: Int32s
    """The bin of the absorbed spectra, by wavelength index."""
    patch_of_cell: Int32s
    """Empty if the exchange between patches is not counted."""
    next_state: Int32s
    """This and the next two are the arrays of the scene's `History`."""
    layers: Int32s
    state_after_scattering: Int32s
    media: RecordArray
    """`PackedMedium` [medium, wavelength index], with air first."""
    phase_tables: Float32s
    """The media's phase functions, as `scattering_angles` takes them."""
    bore_medium: int
    """This and the next two are the parts of `Scene.bore`."""
    bore_axis: tuple[float, float]
    bore_radii: Floats
    radius: float
    """Of a sphere about the scene's centre that holds all surfaces, in metres."""
    min_distance: float
    """In metres. A nearer hit is due to rounding, as where two surfaces coincide."""
    max_steps: int
    """The flights after which a photon is given up as UNFINISHED."""


def pack(scene: Scene) -> PackedScene:
    """The scene as kernels take it. All of its arrays are read-only."""
    centre, radius = scene.bounds
    faces, face_tables = _pack_faces(scene)
    media, phase_tables = _pack_media(scene)
    bin_of_wavelength = np.searchsorted(scene.band_edges[1:-1], scene.wavelengths, "right")
    bore_medium, bore_x, bore_z = scene.bore[:3]
    return PackedScene(
        surfaces=read_only(_pack_surfaces(scene)),
        faces=read_only(faces),
        face_tables=read_only(face_tables),
        boxes=read_only(scene.bvh.boxes),
        triangles=read_only(scene.bvh.triangles),
        vertex_normals=read_only(scene.bvh.normals),
        cell_of_triangle=read_only(scene.bvh.cell_of),
        wavelengths=read_only(scene.wavelengths),
        bin_of_wavelength=read_only(bin_of_wavelength.astype(np.int32)),
        patch_of_cell=read_only(scene.patch_of),
        next_state=read_only(scene.history.next_state),
        layers=read_only(scene.history.layers),
        state_after_scattering=read_only(scene.history.scattered),
        media=read_only(media),
        phase_tables=read_only(phase_tables),
        bore_medium=int(bore_medium),
        bore_axis=(float(bore_x - centre[0]), float(bore_z - centre[2])),
        bore_radii=read_only(scene.bore[3:].astype(float)),
        radius=radius,
        min_distance=_MIN_DISTANCE * radius,
        max_steps=scene.max_bounces + 1,
    )


def _pack_surfaces(scene: Scene) -> RecordArray:
    surfaces = PackedSurface.zeros(len(scene.surfaces))
    for number, surface in scene.present.items():
        packed = surfaces[number]
        pack_surface(packed, surface, scene.bounds.centre)
        packed.first_cell = scene.first_cells[number]
        if surface.front.kind == PROBE:  # each has its own lead, so probes can coincide too
            packed.probe_lead = (number + 1) * _PROBE_LEAD * scene.bounds.radius
    return surfaces


def pack_surface(packed: PackedSurface, surface: Surface, scene_centre: Floats) -> None:
    """Fill a record with a surface's place and its shape or mesh."""
    packed.origin = surface.position - scene_centre
    packed.axes = surface.axes
    packed.casts_shadow = surface.casts_shadow
    if isinstance(surface.shape, Mesh):
        _pack_mesh(packed, surface, surface.shape)
    else:
        _pack_shape(packed, surface, surface.shape, scene_centre)


def _pack_mesh(packed: PackedSurface, surface: Surface, mesh: Mesh) -> None:
    tree = mesh.tree
    packed.kind = MESH
    packed.origin += surface.unit * tree.centre @ surface.axes
    packed.units_per_metre = 1 / (surface.unit * tree.radius)
    packed.first_triangle = tree.start
    packed.depth = len(tree.first_nodes)
    packed.first_nodes[: packed.depth] = tree.first_nodes
    packed.has_vertex_normals = tree.has_vertex_normals


def _pack_shape(
    packed: PackedSurface, surface: Surface, shape: Shape, scene_centre: Floats
) -> None:
    packed.kind = SHAPE
    packed.units_per_metre = 1.0
    packed.quadric[:] = shape.quadric
    packed.box = np.transpose(shape.box)
    packed.squared_radii = np.square(shape.radii)
    packed.chart = shape.chart
    packed.profile[:] = shape.profile
    packed.chart_start[:] = [low for low, _ in shape.spans]
    packed.chart_span[:] = [high - low for low, high in shape.spans]
    packed.bins[:] = shape.bins
    positions, margin = surface.hull
    middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
    reach = np.linalg.norm(positions - middle, axis=1).max() + margin
    packed.sphere_centre = middle - scene_centre
    packed.sphere_radius = 1.01 * reach


class _FaceTables:
    """Collects tables of any length, to be joined into one array."""

    def __init__(self) -> None:
        self._tables: list[Floats] = [np.zeros(0)]
        self._length = 0

    def add(self, table: Floats | None) -> int:
        """Returns where the table will begin, or NONE if there is no table."""
        if table is None:
            return NONE
        start = self._length
        self._tables.append(table)
        self._length += len(table)
        return start

    def joined(self) -> Floats:
        return np.concatenate(self._tables)


def _pack_faces(scene: Scene) -> tuple[RecordArray, Floats]:
    """The records of all faces, and the tables to which they point."""
    faces = PackedFace.zeros(2 * len(scene.surfaces))
    tables = _FaceTables()
    for number, surface in scene.present.items():
        for side, face in enumerate(surface.faces):
            packed = faces[2 * number + side]
            _pack_face_numbers(packed, face)
            _pack_face_tables(packed, face, surface, scene.wavelengths, tables)
    return faces, tables.joined()


def _pack_face_numbers(packed: PackedFace, face: Face) -> None:
    packed.kind = face.kind
    packed.medium = face.medium
    packed.is_black = face.is_black
    packed.reflectivity = face.reflectivity
    packed.least_reflectivity = min(face.by_angle.y) if face.by_angle else 0
    packed.roughness = face.roughness
    packed.soiling = face.soiling
    packed.dust_reflectivity = face.dust_reflectivity
    packed.crater_share = face.craters
    packed.crater_depth = face.crater_depth
    packed.coating = face.coating
    packed.lobe_span = face.lobe.x[-1] if face.lobe else 0
    packed.lobe_about_normal = face.lobe_about_normal
    packed.slope_error = face.slope_error.packed()
    packed.specularity = face.specularity.packed()
    packed.microfacet_law = face.microfacet_law.packed()


def _pack_face_tables(
    packed: PackedFace, face: Face, surface: Surface, wavelengths: Floats, tables: _FaceTables
) -> None:
    by_wavelength = face.by_wavelength(wavelengths) if face.by_wavelength else None
    by_angle = face.by_angle(_TABLE_ANGLES) if face.by_angle else None
    slope_factors = None if face.slope_shares is None else surface.reordered(face.slope_shares)
    packed.wavelength_table = tables.add(by_wavelength)
    packed.angle_table = tables.add(by_angle)
    packed.element_table = tables.add(_reflectivity_by_element(face, surface))
    packed.slope_table = tables.add(slope_factors)
    packed.lobe_table = tables.add(face.lobe_rings() if face.lobe else None)


def _reflectivity_by_element(face: Face, surface: Surface) -> Floats | None:
    """What each element's defect gives it, or else its temperature; NaN if neither does."""
    by_temperature = None
    if face.by_temperature:
        by_temperature = surface.by_element(face.by_temperature(surface.temperature))
    if face.local_reflectivity is None:
        return by_temperature
    by_defect = surface.reordered(face.local_reflectivity)
    if by_temperature is None:
        return by_defect
    return np.where(np.isnan(by_defect), by_temperature, by_defect)


def _pack_media(scene: Scene) -> tuple[RecordArray, Float32s]:
    """The records [medium, wavelength index], and the phase functions to which they point."""
    wavelengths = len(scene.wavelengths)
    air = Volume.clear(np.ones(wavelengths))
    volumes = air, *scene.volumes
    media = PackedMedium.zeros(len(volumes), wavelengths)
    phase_tables = [np.zeros((0, CELLS, 2), np.float32)]
    for number, volume in enumerate(volumes):
        medium = volume.medium
        extinction = medium.extinction
        endless = np.full(wavelengths, np.inf)
        media.refractive_index[number] = medium.index
        media.free_path[number] = np.divide(1, extinction, endless, where=extinction > _TINY)
        media.albedo[number] = medium.scattering / (extinction + _TINY)
        media.phase_row[number] = sum(map(len, phase_tables)) + np.arange(wavelengths)
        if volume.phase is not None and medium.scattering.any():
            phase_tables.append(scattering_angles.alias_tables(volume.phase))
    return media, np.concatenate(phase_tables)
