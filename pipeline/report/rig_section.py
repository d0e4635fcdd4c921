"""The rig on the page: a still picture, and the data from which `rig.js` makes a 3D view of it.

The picture is of the first complete point. The 3D view has as many points as there is room for.
Its arrays are float32 in base64, and points that have the same array share one copy of it.
"""

import base64
import html
import io
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np
import xarray as xr

from physics.arrays import Floats
from pipeline.report.points import as_base64, as_json, json_bytes
from pipeline.report.wording import labels_at
from pipeline.results.rig_views import PointIndex, first_views, warn_of_no_picture
from sweeps.view.cutting import legs_within
from sweeps.view.description import RigBox, RigPart, RigView

_MOST_POINTS = 48
_PICTURE_DPI = 150
_COLOURS_PER_MAP = 17

_TEMPLATE = """<figure class="rig" id="rig">
<img class="rig-picture" alt="{description}" src="data:image/png;base64,{picture}">
<div class="rig-live" hidden>
<div class="rig-canvas" role="img" aria-label="The rig in 3D, which can be turned by dragging"></div>
<div class="rig-controls">
<button type="button" data-rig="whole" aria-pressed="true">Whole rig</button>
<button type="button" data-rig="close" aria-pressed="false">Close to the receiver</button>
<button type="button" data-rig="in" aria-label="Zoom in">+</button>
<button type="button" data-rig="out" aria-label="Zoom out">−</button>
<span class="rig-legend"></span>
</div>
</div>
<figcaption><span class="rig-still-caption">{caption}</span><span class="rig-live-caption" hidden></span></figcaption>
<script type="application/json" id="rig-data">{data}</script>
</figure>"""  # noqa: E501


@dataclass(frozen=True)
class RigSection:
    """What the page puts in its body, among its scripts, and after its own style."""

    html: str
    script: str
    """It needs `Plotly` and `charts.js`, and follows the page's event `heliosweep:point`."""
    style: str


def rig_section(dataset: xr.Dataset, max_bytes: int) -> RigSection | None:
    """The section, in `max_bytes` at most; None if the system has no view, or nothing fits.

    Whatever goes wrong in drawing gives a warning and None, so that the page is still made.
    """
    try:
        return _section(dataset, max_bytes)
    except Exception as error:  # a user's own view may hold anything
        warn_of_no_picture(error)
        return None


def _section(dataset: xr.Dataset, max_bytes: int) -> RigSection | None:
    views = first_views(dataset, _MOST_POINTS)
    first = next(views, None)
    if first is None:
        return None
    index, view = first
    assets = files("pipeline.report") / "assets"
    script, style = ((assets / name).read_text("utf-8") for name in ("rig.js", "rig.css"))
    where = labels_at(dataset, index)
    caption = " ".join([f"The rig at {where}." if where else "The rig.", *view.remarks])
    names = ", ".join(part.name for part in view.parts[:8])
    still = {
        "description": html.escape(f"A picture of the rig: {names}"),
        "picture": _picture(view),
        "caption": html.escape(caption),
    }

    data = _RigData()
    without_points = _TEMPLATE.format(**still, data=data.as_json()) + script + style
    room = max_bytes - len(without_points.encode())
    if room < 0:
        return None
    if data.add(index, where, view, room):
        for index, view in views:
            if not data.add(index, labels_at(dataset, index), view, room):
                break
    return RigSection(_TEMPLATE.format(**still, data=data.as_json()), script, style)


def _picture(view: RigView) -> str:
    """A PNG file in base64."""
    from pipeline.figures.rig import rig_figure  # it loads Matplotlib

    file = io.BytesIO()
    rig_figure(view).savefig(file, format="png", dpi=_PICTURE_DPI, facecolor="white")
    return base64.b64encode(file.getvalue()).decode()


class _RigData:
    """What `rig.js` reads. Its axes are turned such that the third points up, as Plotly needs."""

    def __init__(self) -> None:
        self._points: list[dict[str, Any]] = []
        self._array_numbers: dict[str, int] = {}
        self._bytes = 0

    def as_json(self) -> str:
        from matplotlib import colormaps
        from matplotlib.colors import to_hex

        from pipeline.figures import rig_colours

        shares = np.linspace(0, 1, _COLOURS_PER_MAP).tolist()
        return as_json(
            {
                "points": self._points,
                "arrays": list(self._array_numbers),
                "colourMaps": {
                    name: [[share, to_hex(colormaps[name](share))] for share in shares]
                    for name in rig_colours.COLOUR_MAPS
                },
                "kindColours": rig_colours.KIND_COLOURS,
                "glassOpacity": rig_colours.GLASS_OPACITY,
                "rayColours": [rig_colours.ARRIVING_COLOUR, rig_colours.REFLECTED_COLOUR],
                "rayLabels": rig_colours.RAY_LABELS,
            }
        )

    def add(self, index: PointIndex, where: str, view: RigView, room: int) -> bool:
        """Add a point, unless all points together would then need more than `room` bytes."""
        known = len(self._array_numbers)
        point = {"index": index, "where": where, **self._described(view)}
        new_arrays = list(self._array_numbers)[known:]
        needed = json_bytes(point) + json_bytes(new_arrays)
        if self._bytes + needed > room:
            for array in new_arrays:
                del self._array_numbers[array]
            return False
        self._points.append(point)
        self._bytes += needed
        return True

    def _array(self, values: Floats) -> int:
        """The number by which the script finds these values."""
        return self._array_numbers.setdefault(as_base64(values), len(self._array_numbers))

    def _described(self, view: RigView) -> dict[str, Any]:
        from pipeline.figures import rig_colours

        axes = [2, 0, 1] if view.up == "y" else [0, 1, 2]
        bars = rig_colours.colour_bars(view.parts)

        def part_of(part: RigPart) -> dict[str, Any]:
            corners = self._array(part.corners[..., axes])
            described = {"name": part.name, "kind": part.kind, "corners": corners}
            if part.colouring and (bar := bars.get(part.colouring.label)):
                described["bar"] = list(bars).index(part.colouring.label)
                described["values"] = self._array(part.colouring.values / bar.unit)
            return described

        def framing(box: RigBox, seen_from: tuple[float, float, float]) -> dict[str, Any]:
            return {
                "low": box.low[axes].tolist(),
                "high": box.high[axes].tolist(),
                "seenFrom": [float(seen_from[axis]) for axis in axes],
                "rays": [self._array(legs[..., axes]) for legs in legs_within(view.rays, box)],
            }

        return {
            "remarks": view.remarks,
            "axisNames": ["xyz"[axis] for axis in axes],
            "parts": [part_of(part) for part in view.parts],
            "legend": list(rig_colours.legend_entries(view.parts).items()),
            "bars": [bar._asdict() for bar in bars.values()],
            "whole": framing(view.box, view.seen_from),
            "close": framing(view.close_up, view.close_up_seen_from) if view.close_up else None,
        }
