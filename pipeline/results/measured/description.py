"""A fit to a measurement in words, for the summary and the page."""

import math

import numpy as np

from pipeline.results.measured.fit import MeasurementFit, SeriesFit
from sweeps.analysis.fitting import CONFIDENCE_LEVEL, WidthEstimate
from sweeps.refusal import shown

INTERVAL = f"{CONFIDENCE_LEVEL * 100:g} % interval"

_MAX_LISTED_POINTS = 12

_SCALE_STANDARD_ERRORS = 3
"""A free scale that is further from 1 than this many of its errors is pointed out."""

_NOISE_BY_EXPONENT = {
    None: "as stated",
    0: "estimated from the residuals as constant",
    1: "estimated from the residuals as rising with the root of the {profile}",
    2: "estimated from the residuals as rising with the {profile}",
}


def describe_fit(fit: MeasurementFit) -> list[str]:
    """A heading that names the measurement, and the findings as indented lines."""
    table = fit.measured.table
    interpretation = "averages over their spacing" if fit.gauges.width else "values at points"
    heading = (
        f"Measured: {shown(table.file)}, {len(fit.measured.values):,} rows against "
        f"{table.against}, read as {interpretation}"
    )
    if fit.series_fits:
        findings = [*_best_fit(fit), *_cautions(fit), *_free_scale(fit), *_other_settings(fit)]
    else:
        findings = ["No slope error is fitted: it needs points that differ in it alone"]
    findings += _residuals_by_point(fit)
    return [heading, *(f"  {line}" for line in findings)]


def best_width_in_words(fit: MeasurementFit) -> str:
    """The fitted key with its value and interval, and the setting of the other keys if any vary."""
    series, estimate = fit.series_fits[0]
    text = f"{fit.fitted_key} = {_with_interval(estimate)}"
    if series.setting:
        text += f" at {series.setting}"
    return text


def _best_fit(fit: MeasurementFit) -> list[str]:
    best = fit.series_fits[0]
    estimate = best.estimate
    noise = _NOISE_BY_EXPONENT[estimate.noise_exponent].format(profile=fit.measurable.profile)
    quality = f"{_rms_residual(fit, best)}; noise {noise}"
    if fit.measured.errors is not None:
        quality += (
            f"; chi-square {estimate.chi_square:,.1f} "
            f"for {estimate.degrees_of_freedom:,} degrees of freedom"
        )
    return [f"Best fit: {best_width_in_words(fit)}", quality]


def _cautions(fit: MeasurementFit) -> list[str]:
    """Lines on an interval that reaches an end of the sweep, and on a bad fit."""
    series, estimate = fit.series_fits[0]
    lines = []
    for side, end, bound in (
        ("lower", series.widths[0], estimate.low),
        ("upper", series.widths[-1], estimate.high),
    ):
        if bound != end:
            continue
        finding = "best fit is at" if estimate.value == end else "interval reaches"
        if end > 0:
            lines.append(
                f"The {finding} the {side} end of the sweep, and the slope error may lie "
                f"beyond it: sweep past {end:g}"
            )
        else:
            lines.append(f"The {finding} the lower end of the sweep: there may be no slope error")
    if estimate.is_bad:
        if fit.measured.errors is None:
            symptom = "the residuals have a pattern"
        else:
            symptom = "chi-square is too high"
        lines.append(
            f"The fit is bad: {symptom}. Do not trust the interval; check the units, the "
            "calibration and the other parameters, or sweep more finely"
        )
    return lines


def _free_scale(fit: MeasurementFit) -> list[str]:
    if fit.free_scale_fit is None:
        return []
    estimate = fit.free_scale_fit.estimate
    decimals = _decimals_for(estimate.scale_stderr)
    line = (
        f"With a free scale: {fit.fitted_key} = {_with_interval(estimate)}, and measured over "
        f"computed {estimate.scale:.{decimals}f} ± {estimate.scale_stderr:.{decimals}f}"
    )
    if estimate.is_bad:
        return [f"{line}, a bad fit"]
    if abs(estimate.scale - 1) > _SCALE_STANDARD_ERRORS * estimate.scale_stderr:
        advice = (
            f"That scale is not 1: unless the calibration, {fit.measurable.one_sun} and "
            "reflectivity are sure, take this fit"
        )
        return [line, advice]
    return [line]


def _other_settings(fit: MeasurementFit) -> list[str]:
    lines = [
        f"At {other.series.setting}: {_with_interval(other.estimate)}, {_rms_residual(fit, other)}"
        for other in fit.series_fits[1:]
    ]
    if unlisted := fit.series_count - len(fit.series_fits):
        lines.append(f"({unlisted:,} further settings fit worse)")
    return lines


def _residuals_by_point(fit: MeasurementFit) -> list[str]:
    rms = fit.residuals.values.ravel()
    if not fit.residuals.dims:
        return [f"RMS residual {_with_units(fit, rms[0])}"]
    compared = np.flatnonzero(np.isfinite(rms))
    listed = np.sort(compared[np.argsort(rms[compared])[:_MAX_LISTED_POINTS]])
    heading = "RMS residual by point"
    if len(listed) < len(compared):
        heading += f", the least {len(listed)} of {len(compared):,}"
    lines = [f"{heading}:"]
    lines += [f"  {fit.setting_of(point)}: {_with_units(fit, rms[point])}" for point in listed]
    if left_out := len(rms) - len(compared):
        lines.append(f"({left_out:,} left out: unfinished, or rows lie off their receiver)")
    return lines


def _with_interval(estimate: WidthEstimate) -> str:
    decimals = _decimals_for((estimate.high - estimate.low) / 2)
    value, low, high = (f"{x:.{decimals}f}" for x in (estimate.value, estimate.low, estimate.high))
    return f"{value} ({INTERVAL} {low} to {high})"


def _decimals_for(error: float) -> int:
    """The number of decimals, from 0 to 6, that shows two digits of an error."""
    leading_digit = math.floor(math.log10(min(max(error, 1e-7), 1e9)))
    return min(max(0, 1 - leading_digit), 6)


def _rms_residual(fit: MeasurementFit, series_fit: SeriesFit) -> str:
    rms = fit.measured.rms_residual(series_fit.estimate.profile)
    return f"RMS residual {_with_units(fit, rms)}"


def _with_units(fit: MeasurementFit, residual: float) -> str:
    """A residual to three digits, written out as in 12,300 W/m2."""
    rounded = float(f"{residual:.3g}")
    units = "suns" if fit.measured.is_in_suns else "W/m2"
    return f"{rounded:,.12g} {units}"
