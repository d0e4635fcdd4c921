"""Fitting a drawn figure to a screen, or to the columns of a journal. Sizes are in inches.

A figure is drawn without regard to its size. Here its panels are set in as many columns as the
width allows, its text is wrapped to the room that there is, and it gets its heading.
"""

import math
import re
import textwrap

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, ScalarFormatter

from pipeline.figures.labels import power_of_ten, scaled_units
from pipeline.figures.sheets import Sheet
from pipeline.results.words import capitalised

MM_PER_INCH = 25.4
COLUMN_WIDTHS_MM = {"single": 90.0, "double": 190.0}
"""Those of Elsevier's journals, such as Solar Energy."""

SMALLEST_TYPE_PT = 7.0
"""In a figure for a paper."""

_CHARACTER_WIDTH = 0.56
"""The mean width of a character of DejaVu Sans, as a share of the font's size."""
_LINE_HEIGHT = 1.3
_MARGIN = 0.06

_NARROWEST_PANEL = 2.2
_NARROWEST_SHARED_PANEL = 1.7
_WIDEST_SINGLE_COLUMN = 6.6
"""A figure that is no wider on a screen goes into one column of a journal."""

_ROOM_FOR_LABELS = 0.65
"""What the ticks and the label of an axis take from a panel's cell."""


def fit_to_screen(sheet: Sheet) -> None:
    """Lay a figure out at its own size, under its title."""
    _lay_out(sheet, sheet.title, sheet.remarks)


def fit_to_paper(sheet: Sheet, study_name: str, width_mm: float | None) -> None:
    """Lay a figure out for a journal: without the study's name, and with lettered panels.

    Without a `width_mm` it takes one column or two, whichever is nearer to its own size.
    """
    if width_mm is None:
        is_narrow = sheet.get_figwidth() <= _WIDEST_SINGLE_COLUMN
        width_mm = COLUMN_WIDTHS_MM["single" if is_narrow else "double"]
    _set_width(sheet, width_mm / MM_PER_INCH)
    if len(sheet.panels) > 1:
        for axes in sheet.panels:
            axes.set_title(f"({sheet.letter_of(axes)}) {axes.get_title()}".strip())
    for text in sheet.findobj(Text):
        size = float(text.get_fontsize())
        text.set_fontsize(min(max(size, SMALLEST_TYPE_PT), mpl.rcParams["font.size"]))
    settings = sheet.title.removeprefix(study_name).lstrip(",: ")
    _lay_out(sheet, "", [f"{settings}.", *sheet.remarks] if settings else sheet.remarks)


def _grid_shape(sheet: Sheet) -> tuple[int, int]:
    """The rows and columns of panels."""
    spec = sheet.panels[0].get_subplotspec()
    assert spec is not None
    rows, columns = spec.get_gridspec().get_geometry()
    return rows // len(spec.rowspan), columns // len(spec.colspan)


def _set_width(sheet: Sheet, width: float) -> None:
    """Scale the figure. Panels that would be too narrow are set in fewer columns."""
    own_width, own_height = sheet.get_size_inches()
    if not sheet.has_plain_grid:
        sheet.set_size_inches(width, own_height * (width / own_width) ** 0.85)
        return
    own_rows, own_columns = _grid_shape(sheet)
    narrowest = _NARROWEST_SHARED_PANEL if sheet.has_shared_axes else _NARROWEST_PANEL
    columns = min(own_columns, max(int(width / narrowest), 1))
    if columns < own_columns and own_columns % columns:  # Rows that belong together stay so.
        columns = 2 if own_columns % 2 == 0 and columns > 2 else 1
    rows = math.ceil(len(sheet.panels) / columns)
    if columns != own_columns:
        grid = sheet.add_gridspec(rows, columns)
        for number, axes in enumerate(sheet.panels):
            axes.set_subplotspec(grid[number])
    # Text does not shrink with the panels, so they lose less in height than in width.
    scale = (width / columns) / (own_width / own_columns)
    sheet.set_size_inches(width, rows * own_height / own_rows * min(scale, 1.2) ** 0.7)


def _lay_out(sheet: Sheet, title: str, remarks: list[str]) -> None:
    """Wrap all text to the figure's width, and add the height that this and the heading take."""
    width, height = sheet.get_size_inches()
    rows, columns = _grid_shape(sheet)
    for axes in sheet.axes:
        for axis in (axes.xaxis, axes.yaxis):
            _move_power_into_label(axis)
    if sheet.has_shared_axes:
        _label_outer_panels_only(sheet.panels, columns)

    bars = [axes for axes in sheet.axes if axes.get_label() == "<colorbar>"]
    if len(bars) >= len(sheet.panels):  # Each panel has a colour bar of its own.
        bar_columns = min(len(bars), columns)
    elif bars:
        bar_columns = 1
    else:
        bar_columns = 0
    label_columns = 1 if sheet.has_shared_axes else columns
    if not sheet.panels[0].get_ylabel() and not sheet.panels[0].get_yticks().size:
        label_columns = 0
    panel_width = (width - _ROOM_FOR_LABELS * (bar_columns + label_columns)) / columns
    panel_height = height / rows - _ROOM_FOR_LABELS
    for axes in sheet.panels:
        _wrap(axes.title, panel_width + 0.1)
        _wrap(axes.xaxis.label, panel_width + 0.1)
        _wrap(axes.yaxis.label, panel_height + 0.1)
    for bar in bars:
        _wrap(bar.yaxis.label, height / min(len(bars), rows) - _ROOM_FOR_LABELS)
    # The sizes of the panels allow for a title of one line.
    title_lines = max(axes.get_title().count("\n") for axes in sheet.panels)
    height += rows * title_lines * _line_height(sheet.panels[0].title)
    height += rows * _height_of_names(sheet.panels[-1])
    height += _fit_legends(sheet)

    header = _add_header(sheet, title, remarks)
    sheet.set_size_inches(width, height + header)
    # The figure is laid out here, since `savefig` would draw everything twice to do so.
    rect = (0, 0, 1, height / (height + header))
    ConstrainedLayoutEngine(h_pad=_MARGIN, w_pad=_MARGIN, rect=rect).execute(sheet)
    sheet.set_layout_engine(None)


def _move_power_into_label(axis: Axis) -> None:
    """Make "Power (W)", with a 1e6 at the end of its axis, into "Power (MW)"."""
    formatter, label = axis.get_major_formatter(), axis.label.get_text()
    largest = max(abs(end) for end in axis.get_view_interval())
    if not label or not isinstance(formatter, ScalarFormatter) or 3e-3 <= largest < 2e4:
        return
    exponent = 3 * math.floor(math.log10(largest) / 3)
    formatter.set_powerlimits((exponent, exponent))
    axis.get_offset_text().set_visible(False)
    if units := re.search(r"\(([^()\s]+)\)$", label):
        axis.label.set_text(f"{label[: units.start()]}({scaled_units(units[1], exponent)})")
    else:
        axis.label.set_text(f"{label} ({power_of_ten(exponent)})")


def _label_outer_panels_only(panels: list[Axes], columns: int) -> None:
    for number, axes in enumerate(panels):
        if number % columns:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
            axes.yaxis.get_offset_text().set_visible(False)
        if number + columns < len(panels):
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
            axes.xaxis.get_offset_text().set_visible(False)


def _line_height(text: Text) -> float:
    return _LINE_HEIGHT * float(text.get_fontsize()) / 72


def _height_of_names(axes: Axes) -> float:
    """What names along the horizontal axis take, beyond one line."""
    if isinstance(axes.xaxis.get_major_locator(), FixedLocator):
        heights = [label.get_window_extent().height for label in axes.get_xticklabels()]
        return max(max(heights, default=0) / axes.figure.dpi - 0.15, 0)
    return 0.0


def _wrap(text: Text, room: float) -> None:
    """Break each line of a text that would be longer than `room`."""
    characters = max(int(room * 72 / (_CHARACTER_WIDTH * float(text.get_fontsize()))), 12)
    # A power of ten stays with its unit.
    lines = re.sub(r"(\(10\S+) ", "\\1\N{NO-BREAK SPACE}", text.get_text()).split("\n")
    text.set_text("\n".join(textwrap.fill(line, characters) for line in lines))


def _fit_legends(sheet: Sheet) -> float:
    """Set each legend in fewer columns until it fits the width. Return their height."""
    width, height = sheet.get_figwidth(), 0.0
    for legend in list(sheet.legends):
        handles = [handle for handle in legend.legend_handles if handle is not None]
        for text in (legend.get_title(), *legend.texts):
            _wrap(text, min(width - 0.7, 3.2))
        labels, title = [text.get_text() for text in legend.texts], legend.get_title().get_text()
        columns = len(labels)
        while (box := legend.get_window_extent()).width > (width - 0.1) * sheet.dpi and columns > 1:
            rows = math.ceil(len(labels) / (columns - 1))
            columns = math.ceil(len(labels) / rows)  # the fewest that fill those rows
            legend.remove()
            legend = sheet.legend(
                handles, labels, title=title or None, loc="outside lower center", ncols=columns
            )
        height += box.height / sheet.dpi
    return height


def _add_header(sheet: Sheet, title: str, remarks: list[str]) -> float:
    """Write the title and the remarks at the top left, and return the height that they take."""
    used = 0.0
    remark = " ".join(capitalised(sentence) for sentence in remarks)
    for words, size, colour in ((title, "large", "black"), (remark, "small", "0.25")):
        if not words:
            continue
        text = sheet.text(0, 1, words, size=size, color=colour, va="top")
        text.set_fontsize(max(float(text.get_fontsize()), SMALLEST_TYPE_PT))
        _wrap(text, sheet.get_figwidth() - 2 * _MARGIN)
        shift = mpl.transforms.ScaledTranslation(_MARGIN, -_MARGIN - used, sheet.dpi_scale_trans)
        text.set_transform(sheet.transFigure + shift)
        used += (text.get_text().count("\n") + 1) * _line_height(text) + 0.02
    return used + _MARGIN if used else 0.0
