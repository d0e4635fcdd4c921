"""How much of the spectrum the band leaves out: a result, and the warning that quotes it.

A system puts all of a source's power between `wavelength_min_um` and `wavelength_max_um`. Where a
share s of the spectrum lies outside, and the stated power is that of the whole spectrum, the light
within the band is therefore too strong by the factor 1 / (1 − s).

A system lists `QUANTITY` among its results, gives it `BandedSpectrum.share_outside_band()` in its
`estimate`, and lists `note(KEY)` among its notes.
"""

from sweeps.system import Evidence, Note, Quantity

WARNING_SHARE = 0.05
"""The share above which a run warns. The default band leaves out 0.031 of the default sun."""

QUANTITY = Quantity(
    "spectrum_outside_band", "1", "Share of the spectrum's power outside the band", sampled=False
)


def _is_much_left_out(evidence: Evidence[object, object]) -> bool:
    return bool(evidence.results[QUANTITY.name] > WARNING_SHARE)


def note(power_key: str) -> Note:
    """The warning of a system in which `power_key`, such as `dni_w_m2`, states the power."""
    return Note(
        "narrow_band",
        "{spectrum_outside_band:%} of the spectrum's power lies outside the band, yet all of "
        f"{power_key} is put inside it; if that is the power of the whole spectrum, the band's "
        f"watts are too high: multiply {power_key} by 1 − spectrum_outside_band, or widen "
        "wavelength_min_um and wavelength_max_um",
        _is_much_left_out,
    )
