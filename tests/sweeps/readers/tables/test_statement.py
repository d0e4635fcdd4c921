"""Tables that can be read in two ways are refused, and are read right once the user says how."""

import math
import re
from functools import partial

import pytest

from sweeps.readers.files import File
from sweeps.readers.libraries.materials import CLEAR_MATERIAL, MATERIAL
from sweeps.readers.libraries.spectra import SPECTRUM
from sweeps.readers.tables import (
    Curve,
    Defects,
    IndexTable,
    SpectrumTable,
    SunTable,
    read_defects,
    read_indicatrix,
    read_measurement,
    read_reflectivity,
    read_sunshape,
    read_thermal_curve,
)
from sweeps.refusal import BadInput
from tests.support.table_files import saved

SUNSHAPE = File(read_sunshape, "")
MIRROR = File(read_reflectivity, "")
LOBE = File(read_indicatrix, "")
DEFECTS = File(read_defects, "")
CAPACITY = File(partial(read_thermal_curve, "heat_capacity", "temperature"), "")
HISTORY = File(partial(read_thermal_curve, "temperature", "time"), "")
PROFILE = File(lambda path, *statement: read_measurement(path, math.inf, *statement), "")

WAVELENGTHS = (4e-7, 8e-7)
BEAM = SpectrumTable(WAVELENGTHS, (3, 2))
GLASS = IndexTable(WAVELENGTHS, (1.5, 1.4), WAVELENGTHS, (2e-6, 3e-6))
SILVER = Curve("wavelength", WAVELENGTHS, (0.9, 0.5))
SUN = SunTable((0, 0.005), (7, 1))

THREE_SPECTRA = "400,9,5,3\n800,8,4,2"
PHOTONS = "400,3\n800,4"  # A photon of 800 nm has half the energy of one of 400 nm.
SCALED = "400,1.5,2\n800,1.4,3"
EPSILON = "400 3 4\n800 -8 6"  # (2 + i)² and (1 + 3i)²
METAL = IndexTable(WAVELENGTHS, (2, 1), WAVELENGTHS, (1, 3))
AS_EPSILON = "columns: {eps1: 2, eps2: 3}"
AS_PHOTONS = "units: {irradiance: photons}"


def load(domain, text, stated=""):
    path = saved(text)
    return domain.parse("key", f"{{file: {path}, {stated}}}" if stated else str(path))


# fmt: off
IN_DOUBT = [
    # Which of several columns
    (SPECTRUM, "Wvlgth Beam_normal Difuse_irradiance\n400 3 1\n800 2 1", "2 'Beam_normal', 3 'Dif",
     "columns: {irradiance: Beam_normal}", BEAM),
    (SPECTRUM, "wl,sky radiance,lamp\n400,1,3\n800,1,2", "could each be irradiance",
     "columns: {irradiance: lamp}", BEAM),
    (SPECTRUM, "wl,irradiance,DNI\n400,1,3\n800,1,2", "could each be", "columns: {irradiance: 3}",
     BEAM),
    (SPECTRUM, f"Spectra,,,\nWvlgth nm,Etr W*m-2*nm-1,Global W*m-2*nm-1,Direct+circumsolar W*m-2*"
     f"nm-1\n{THREE_SPECTRA}", "4 'Direct+circumsolar", "columns: {irradiance: direct}", BEAM),
    (SPECTRUM, THREE_SPECTRA, "have 4 numbers", "columns: {wavelength: 1, irradiance: 4}", BEAM),
    (MIRROR, "wl,specular (%),diffuse reflectance (%)\n400,90,2\n800,50,3", "could each be",
     "columns: {reflectivity: specular}", SILVER),
    (MATERIAL, "wl,n_o,n_e,k\n400,1.5,2,2e-6\n800,1.4,2,3e-6", "could each be n",
     "columns: {n: n_o}", GLASS),
    # Photons or energy
    *[(SPECTRUM, f"wavelength (nm),{heading}\n{PHOTONS}", "unless its unit", AS_PHOTONS, BEAM)
      for heading in ("irradiance (umol/m2/s/nm)", "flux (cm^-2 s^-1 nm^-1)", "photon flux",
                      "flux [ph/s/m2/nm]", "irradiance (µE)", "quanta")],
    (SPECTRUM, f"wl,flux\nnm,µmol m⁻² s⁻¹ nm⁻¹\n{PHOTONS}", "unless its unit",
     "units: {irradiance: µmol m-2 s-1 nm-1}", BEAM),
    (SPECTRUM, f"Photon flux at noon\n{PHOTONS}", "mentions 'Photon'", AS_PHOTONS, BEAM),
    (SPECTRUM, "From photon counts\n400,3\n800,2", "mentions", "units: {irradiance: W/m2/nm}",
     BEAM),
    # The unit of wavelength
    (MIRROR, "wavelength,R\n3,0.9\n500,0.5", "3 to 500 is in doubt", "units: {wavelength: µm}",
     Curve("wavelength", (3e-6, 5e-4), (0.9, 0.5))),
    (MATERIAL, "20 1.5\n2000 1.4", "in doubt", "units: {wavelength: nm}",
     IndexTable((2e-8, 2e-6), (1.5, 1.4), (2e-8, 2e-6), (0, 0))),
    (SPECTRUM, "wavelength (Å),flux\n4000,3\n8000,2", "not a unit", "units: {wavelength: Å}", BEAM),
    (MATERIAL, "wavenumber,n,k\n12500,1.4,3e-6\n25000,1.5,2e-6", "unless its unit",
     "units: {wavelength: 1/cm}", GLASS),
    # Permittivity or index
    *[(MATERIAL, f"{top}\n{EPSILON}", "eps1", AS_EPSILON, METAL)
      for top in ("gold\nnm\ne1e2", "# Dielectric function of gold", "wl eps1 eps2",
                  "wl Re(e) Im(e)", "Relative permittivity\nwl real imaginary")],
    # A scaled k
    *[(MATERIAL, f"wl,n,{heading}\n{SCALED}", "unless its unit", "units: {k: 1e-6}", GLASS)
      for heading in ("k*10^6", "k ×10⁶", "k (1e-6)", "10^6 k", "k [ppm]", "k x1000000", "k_E6",
                      "1000000 k", "extinction per m")],
    (MATERIAL, f"# k in units of 1e-6\nwl,n,k\n{SCALED}", "mentions", "units: {k: 1e-6}", GLASS),
    # Tables that do not say what they are
    (SUNSHAPE, "0,7\n0.005,1", "too narrow", "units: {angle: rad}", SUN),
    (SUNSHAPE, "1,7,0\n2,1,5", "3 numbers", "columns: {angle: 3, radiance: 2}", SUN),
    (MIRROR, "400,90\n800,50", "no header",
     "columns: {wavelength: 1}, units: {reflectivity: %}", SILVER),
    (MIRROR, "Winkel;Spiegel\n0;0,9\n90;0,5", "no header",
     "columns: {angle: Winkel, reflectivity: 2}",
     Curve("angle", (0, pytest.approx(math.pi / 2)), (0.9, 0.5))),
    (LOBE, "0,7\n1,0", "in doubt", "units: {angle: rad}", Curve("angle", (0, 1), (7, 0))),
    (DEFECTS, "4,2\n7,3", "no header", "columns: {triangle: 1, slope_error: 2}",
     Defects((4, 7), None, (0.002, 0.003))),
    (CAPACITY, "0,2\n100,3", "in doubt", "units: {temperature: °C, heat_capacity: kJ/kg/K}",
     Curve("temperature", (273.15, 373.15), (2000, 3000))),
    (HISTORY, "0,300\n2,400", "in doubt", "units: {time: min, temperature: K}",
     Curve("time", (0, 120), (300, 400))),
]
# fmt: on


@pytest.mark.parametrize(("domain", "text", "cause", "stated", "expected"), IN_DOUBT)
def test_a_doubt_is_refused_until_it_is_settled(domain, text, cause, stated, expected):
    with pytest.raises(BadInput) as refusal:
        load(domain, text)
    assert cause in str(refusal.value)
    assert re.search(r"write \{file: table.txt, (columns|units): \{\w+: ", str(refusal.value))
    assert load(domain, text, stated).content == expected


@pytest.mark.parametrize(
    ("domain", "text", "expected"),
    [
        (SPECTRUM, "# Wavelength, microns E-490 W/m2/micron\n0.4 3\n0.8 2", BEAM),
        (SPECTRUM, '"Wavelength, microns",E-490 W/m2/micron\n0.4,3\n0.8,2', BEAM),
        (SPECTRUM, "wl,irradiance,photon flux\n400,3,3\n800,2,4", BEAM),
        (SPECTRUM, "wl,direct irradiance,error,T\n400,3,1,9\n800,2,1,9", BEAM),
        (SPECTRUM, "wl,flux (erg/s/cm2/nm)\n400,3\n800,2", BEAM),
        (SPECTRUM, '"Wavelength\n(nm)","Irradiance\n(W/m2/nm)"\n400,3\n800,2', BEAM),
        (MIRROR, "Wavelength (nm),Reflection (%)\n400,90\n800,50", SILVER),
        (MIRROR, "Reflection angle (rad),R\n0,0.9\n1,0.5", Curve("angle", (0, 1), SILVER.y)),
        (MIRROR, "In nm\nwl,R\n50,0.9\n800,0.5", Curve("wavelength", (5e-8, 8e-7), SILVER.y)),
        (MATERIAL, "From the permittivity\nwl,n,k (100 °C)\n400,1.5,2e-6\n800,1.4,3e-6", GLASS),
        (MATERIAL, "# k in 10 nm steps\nwl,n,k sample 10\n400,1.5,2e-6\n800,1.4,3e-6", GLASS),
        (MATERIAL, "# k below 1e-9 is noise\n400,1.5,2e-6\n800,1.4,3e-6", GLASS),
    ],
)
def test_what_leaves_no_doubt_needs_no_statement(domain, text, expected):
    assert load(domain, text).content == expected


def test_an_absorption_coefficient_gives_the_k_that_attenuates_as_much():
    text = "wl,n,extinction (1/cm)\n400,1.5,2\n800,1.4,3"
    index = load(MATERIAL, text, "units: {k: 1/cm}").content
    # The field falls as exp(-2π k z / λ), and the intensity as its square.
    for wavelength, k, per_cm in zip(WAVELENGTHS, index.k, (2, 3), strict=True):
        field = math.exp(-2 * math.pi * k * 0.01 / wavelength)
        assert field**2 == pytest.approx(math.exp(-per_cm), rel=1e-12)


def test_a_photon_of_one_electronvolt_is_1240_nm_long():
    index = load(MATERIAL, "Energy (eV),n\n1,1.4\n2,1.5", "units: {wavelength: eV}").content
    assert index.n_wavelengths == pytest.approx((619.921e-9, 1239.842e-9), rel=1e-6, abs=0)
    assert index.n == (1.5, 1.4)


def test_a_bare_extinction_that_makes_a_fluid_opaque_gets_a_warning():
    per_cm = "wl,n,extinction\n400,1.3,0.0006\n1000,1.3,0.4"
    fluid = load(CLEAR_MATERIAL, per_cm)
    assert fluid.content.k == (0.0006, 0.4)
    [warning] = fluid.warnings
    assert "opaque within a micrometre at 1 µm" in warning and "units: {k: 1/cm}" in warning
    assert not load(CLEAR_MATERIAL, per_cm, "units: {k: 1}").warnings
    assert not load(MATERIAL, per_cm).warnings  # Particles are meant to be opaque.
    assert not load(CLEAR_MATERIAL, "wl,n,extinction\n1000,1.3,3e-6\n3000,1.4,0.3").warnings


def test_a_measured_profile_in_any_words():
    rows = "\n".join(f"{place},9,{place + 1},5" for place in range(5))
    stated = "columns: {radius: Ort, flux: 3, error: 4}, units: {radius: cm, flux: kW/m2, error: %}"
    profile = load(PROFILE, f"Ort,alt,neu,Fehler\n{rows}", stated).content
    assert (profile.against, profile.places[1]) == ("radius", 0.01)
    assert (profile.flux[1], profile.stderr[1]) == (2000, 100)
    named = load(PROFILE, f"x (cm),alt,flux,error\n{rows}", "columns: {radius: 1}").content
    assert (named.flux[1], named.stderr[1]) == (2, 5)


def test_an_optional_column_is_left_out_only_if_the_user_says_so():
    text = "400,1.5,7,8\n800,1.4,7,8"
    with pytest.raises(BadInput, match="k: NUMBER or null"):
        load(MATERIAL, text, "columns: {wavelength: 1, n: 2}")
    assert load(MATERIAL, text, "columns: {wavelength: 1, n: 2, k: null}").content.k == (0, 0)


def test_a_statement_against_the_header_wins_with_a_warning():
    loaded = load(SPECTRUM, "wl (nm),flux\n0.4,3\n0.8,2", "units: {wavelength: um}")
    assert loaded.content == BEAM
    assert loaded.warnings == ("'wl (nm)' is read as wavelength in um, as was stated",)


def test_the_reading_has_columns_units_ranges_and_rows():
    loaded = load(SPECTRUM, f"wl,top,global,direct\n{THREE_SPECTRA}", "columns: {irradiance: 4}")
    assert loaded == "table.txt (irradiance=4)"
    assert loaded.reading == (
        "wavelength from column 1 'wl', 400 to 800 nm (assumed); "
        "irradiance from column 4 'direct', 2 to 3 as energy per wavelength; 2 rows"
    )


@pytest.mark.parametrize(("domain", "text", "cause", "stated", "expected"), IN_DOUBT[-8:])
def test_every_kind_has_a_reading(domain, text, cause, stated, expected):
    assert re.fullmatch(r"(\w+ from column \d[^;]*; ){2}2 rows", load(domain, text, stated).reading)


@pytest.mark.parametrize(
    ("domain", "stated", "message"),
    [
        (SPECTRUM, "column: {irradiance: 2}", "did you mean columns?"),
        (SPECTRUM, "columns: {irradience: 2}", "use one of wavelength, irradiance"),
        (MIRROR, "units: {wl: nm}", "use one of wavelength, angle, temperature, reflectivity"),
        (SPECTRUM, "columns: {irradiance: 0}", "a number counted from 1"),
        (SPECTRUM, "columns: {irradiance: 3}", "the rows have 2 cells"),
        (SPECTRUM, "columns: {irradiance: beam}", "use one of 1 'x', 2 'y'"),
        (SPECTRUM, "columns: {irradiance: null}", "the table needs it"),
        (SPECTRUM, "columns: {wavelength: 1, irradiance: 1}", "it can be only one"),
        (SPECTRUM, "columns: 2", "must be a mapping"),
        (SPECTRUM, "columns: {irradiance 2}", "must be {file: PATH"),
        (SPECTRUM, "units: {wavelength: nn}", "one of nm, um, m"),
        (SPECTRUM, "units: {wavelength: eV}", "one of nm, um, m"),
        (SPECTRUM, "units: {irradiance: W/m2/eV}", "energy or photons"),
        (SUNSHAPE, "units: {angle: urad, radiance: W}", "radiance needs no unit"),
        (MATERIAL, "columns: {n: 2}, units: {k: 1e-6}", "no column was found for k"),
        (MIRROR, "columns: {wavelength: 1, reflectivity: 2}, units: {reflectivity: pc}", "percent"),
        (CAPACITY, "columns: {heat_capacity: 2}, units: {temperature: K, heat_capacity: J}", "kJ"),
        (File(read_sunshape, "STL", is_table=False), "units: {x: m}", "give its path alone"),
    ],
)
def test_a_mistyped_statement_is_refused_with_what_is_allowed(domain, stated, message):
    with pytest.raises(BadInput, match=re.escape(message)):
        load(domain, "x,y\n400,0.3\n800,0.2", stated)
