"""A scalar result with the curve that its system declares, fitted: see `Quantity.curve`."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from pipeline.figures.curves import MAX_CURVES, add_legend, curve_styles
from pipeline.figures.headlines import draw_measured
from pipeline.figures.labels import axis_label, key_label, tick_label
from pipeline.figures.panels import new_figure
from pipeline.figures.scalars import draw_points
from pipeline.figures.selection import slices_along
from pipeline.figures.sheets import Sheet, add_remark, record, record_result
from pipeline.results import curves
from pipeline.results.measured_points import MeasuredPoints
from pipeline.results.words import units_of, words_for
from sweeps.analysis import formulas
from sweeps.quantities import FittedCurve

_STEPS = 200


def fit_figure(dataset: xr.Dataset, name: str, curve_dim: str | None, title: str) -> Sheet:
    """The points and the fitted curve of a result, for a few values along `curve_dim`.

    The dataset must hold all other dimensions at one value, but for that of the curve's key.
    """
    declared = curves.declared_curves(dataset)[name]
    figure, (axes,) = new_figure(title, 1, columns=1, height=3.8, width=6.0)
    figure.remarks.append(_form_in_words(dataset, name))
    parts = slices_along(dataset, curve_dim, MAX_CURVES)
    styles = curve_styles(dataset, curve_dim, parts, with_markers=True)
    for part, style in zip(parts, styles, strict=True):
        fit = draw_fit(axes, part, name, **style)
        if len(parts) == 1:
            add_remark(axes, _coefficients_in_words(fit, declared))
    dim = str(dataset[declared.along].dims[0])
    source = ""
    if dim == declared.along and draw_measured(axes, parts, styles, dim, name):
        source = MeasuredPoints.of(dataset).source
    add_legend(figure, dataset, curve_dim, styles, measured_by=source)
    return figure


def draw_fit(axes: Axes, part: xr.Dataset, name: str, **style: Any) -> xr.Dataset:
    """Draw the points of one sweep with their error bars, and the curve. Return its coefficients.

    Whatever else the curve's terms depend on is taken to change linearly between the points.
    """
    declared = curves.declared_curves(part)[name]
    key = declared.along
    fit = curves.coefficients(part, curves.SweptCurve(name, declared, [str(part[key].dims[0])], []))
    first_line = len(axes.lines)
    draw_points(axes, part, name, part[key].values, **style)
    record_result(axes, part, name, key)
    axes.set(xlabel=key_label(part[key]), ylabel=axis_label(part[name]))

    fitted = part.isel({part[key].dims[0]: np.isfinite(fit.residual.values)}).sortby(key)
    known = fitted[key].values
    if not known.size:
        return fit
    x = np.linspace(known[0], known[-1], _STEPS)
    y = np.zeros(_STEPS)
    for term in declared.terms:
        inputs = {
            used: np.interp(x, known, np.broadcast_to(fitted[used].values, known.shape))
            for used in formulas.names_in(term.formula)
        }
        coefficient, error = fit[term.coefficient].item(), fit[f"{term.coefficient}_stderr"].item()
        y += coefficient * formulas.value_of(term.formula, inputs)
        record(axes, part, term.coefficient, term.units, {}, value=coefficient, stderr=error)
    axes.plot(x, y, color=axes.lines[first_line].get_color(), zorder=1.9)
    record(axes, part, f"fitted_{name}", part[name].attrs["units"], {key: x}, value=y)
    return fit


def _form_in_words(dataset: xr.Dataset, name: str) -> str:
    """The curve's form as a sentence, with words in place of the keys that it names."""
    declared = curves.declared_curves(dataset)[name]
    form = declared.form.replace("^2", "²")
    for term in declared.terms:
        for used in formulas.names_in(term.formula):
            if "_" in used:
                form = form.replace(used, f"the {words_for(used)}")
    return f"Bars: ± 2 standard errors. Lines: the fit {form}."


def _coefficients_in_words(fit: xr.Dataset, declared: FittedCurve) -> str:
    if not fit.points.item():
        return "Too few points have results for a fit."
    texts = []
    for term in declared.terms:
        value, error = fit[term.coefficient], fit[f"{term.coefficient}_stderr"].item()
        text = f"{tick_label(value.item())} ± {tick_label(float(f'{error:.1e}'))} {units_of(value)}"
        texts.append(f"{term.coefficient} = {text.strip()}")
    return f"With one standard error, {', '.join(texts)}."
