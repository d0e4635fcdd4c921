"""The columns that several kinds of table have. A kind may vary one with `dataclasses.replace`."""

import math

from sweeps.readers.tables.columns import ColumnSpec, by_spelling, word_list

DERIVED_WORDS = "cdf cumulative integrated log ln db err error uncertainty sigma std"
"""Words that mark something computed from a quantity, and not the quantity itself."""

_CELSIUS = "°C °c c degc celsius degreec degreesc degreescelsius"

ANGLE = ColumnSpec(
    "angle",
    aliases=word_list("angles angular theta θ radius r offset"),
    units=by_spelling(
        {
            "mrad mrads milliradian milliradians": 1e-3,
            "rad rads radian radians": 1.0,
            "deg degs degree degrees °": math.pi / 180,
            "arcmin arcmins arcminute arcminutes": math.pi / 10800,
            "arcsec arcsecs arcsecond arcseconds": math.pi / 648000,
            "urad μrad microradian microradians": 1e-6,
        }
    ),
    default_units=("mrad",),
    refused_units=word_list("gon grad"),
    contrary_words=word_list("diameter solid"),
)
"""The angle from the sun's centre. Other angles take their units from it."""

WAVELENGTH = ColumnSpec(
    "wavelength",
    aliases=word_list("wavelengths waveleng wavelen wave wvlgth wvl wl lambda lam λ"),
    units=by_spelling(
        {
            "nm nanometre nanometres nanometer nanometers": 1e-9,
            "um μm mic micron microns micrometre micrometres micrometer micrometers": 1e-6,
            "m metre metres meter meters": 1.0,
        }
    ),
    default_units=("nm", "um", "m"),
    typical_range=(0.3e-6, 1.5e-6),
    # A table of the thermal infrared: 2.5 to 400 may be micrometres as well as nanometres.
    possible_ends=((1.5e-6, 100e-6), (1.5e-6, 1e-2)),
    refused_units=word_list("ev thz angstrom angstroms ångström wavenumber wavenumbers"),
    stated_units=by_spelling({"angstrom angstroms ångström å": 1e-10}),
    # h c / e in eV m, and c in THz m. "eV" and "THz" are for messages, as "K" is below.
    reciprocal_units=by_spelling(
        {"eV ev": 1.239841984332e-6, "THz thz": 299792458e-12, "1/cm cm-1 cm^-1": 1e-2}
    ),
    contrary_words=word_list("energy frequency hz number"),
    must_be_named=True,
)

TEMPERATURE = ColumnSpec(
    "temperature",
    aliases=word_list("temperatures temp"),
    # "K" and "°C" match no heading, which is put in lower case. Messages show them.
    units=by_spelling({f"K k kelvin °k degk {_CELSIUS}": 1.0}),
    unit_offsets=by_spelling({_CELSIUS: 273.15}),
    contrary_words=word_list(f"difference rise delta δ δt dt {DERIVED_WORDS}"),
    must_be_named=True,
)
