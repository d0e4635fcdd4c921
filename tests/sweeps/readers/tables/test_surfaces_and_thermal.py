import math
from functools import partial

import pytest

from sweeps.readers.tables import (
    Curve,
    Defects,
    read_defects,
    read_indicatrix,
    read_reflectivity,
    read_thermal_curve,
)
from tests.support.table_files import assert_refused, saved

conductivity = partial(read_thermal_curve, "conductivity", "temperature")
capacity = partial(read_thermal_curve, "heat_capacity", "temperature")
transfer = partial(read_thermal_curve, "heat_transfer", "temperature")
history = partial(read_thermal_curve, "temperature", "time")


@pytest.mark.parametrize(
    ("text", "against", "x"),
    [
        ("wavelength,reflectivity\n400,0.9\n800,0.5", "wavelength", (4e-7, 8e-7)),
        ("Mirror at angle 8°\nλ (µm);%R\n0,8;50\n0,4;90", "wavelength", (4e-7, 8e-7)),
        ("wl,T,R\nnm,%,%\n400,1,90\n800,2,50", "wavelength", (4e-7, 8e-7)),
        ("Angle of incidence (°),R (550 nm)\n0,0.9\n90,0.5", "angle", (0, math.pi / 2)),
        ("# theta_rad rho\n0 0.9\n1.5708 0.5", "angle", (0, math.pi / 2)),
        ("reflectance_percent,aoi\n90,0\n50,45", "angle", (0, math.pi / 4)),
        ("T (K),R (0-1)\n300,0.9\n900,0.5", "temperature", (300, 900)),
        ("Temperature [°C],Reflectance\n-20,0.9\n100,0.5", "temperature", (253.15, 373.15)),
        ("99.9% silver\ntemp_degC,R\n0,0.9\n100,0.5", "temperature", (273.15, 373.15)),
    ],
)
def test_reflectivity(text, against, x):
    curve = read_reflectivity(saved(text))
    assert (curve.against, curve.y) == (against, (0.9, 0.5))
    assert curve.x == pytest.approx(x, rel=1e-13)
    assert against != "angle" or curve.x[-1] <= math.pi / 2


@pytest.mark.parametrize(
    "text", ["0,7\n90,0", "angle (mrad),intensity (W/sr)\n0,7\n1570.8,0", "I,theta\n0,90\n7,0"]
)
def test_indicatrix(text):
    assert read_indicatrix(saved(text)) == Curve("angle", (0, math.pi / 2), (7, 0))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("triangle,reflectivity\n7,0.5", Defects((7,), (0.5,), None)),
        ("face,slope_error\n7,2\n0,100\n3,0", Defects((0, 3, 7), None, (0.1, 0, 0.002))),
        ("cell,Slope error (rad),R (%)\n9,0.01,80\n2,0,0", Defects((2, 9), (0, 0.8), (0, 0.01))),
        ("triangle slope_error_urad\n1 500", Defects((1,), None, (0.0005,))),
    ],
)
def test_defects(text, expected):
    found = read_defects(saved(text))
    assert found == expected
    assert all(isinstance(number, int) for number in found.numbers)


@pytest.mark.parametrize(
    ("read", "heading", "size"),
    [
        (conductivity, "conductivity", 1),
        (conductivity, "k W/m/K", 1),
        (conductivity, "Thermal conductivity (W m⁻¹ K⁻¹)", 1),
        (conductivity, "λ [W/(m·°C)]", 1),
        (conductivity, "k (mW/mK)", 1e-3),
        (conductivity, "k (W/cm/K)", 100),
        (capacity, "heat_capacity", 1),
        (capacity, "Specific heat kJ/(kg K)", 1e3),
        (capacity, "cp (J/g/K)", 1e3),
        (capacity, "c_p_J_per_kg_K", 1),
        (transfer, "heat_transfer (W/m²/K)", 1),
        (transfer, "h (W m^-2 K^-1)", 1),
        (transfer, "Heat transfer coefficient (kW/m2K)", 1e3),
        (transfer, "h (W/cm2/K)", 1e4),
    ],
)
def test_properties_of_heat(read, heading, size):
    curve = read(saved(f"T (°C),{heading}\n0,100\n100,200"))
    assert curve == Curve("temperature", (273.15, 373.15), (100 * size, 200 * size))


@pytest.mark.parametrize(
    "text", ["t (s),T (K)\n0,263.15\n1800,300", "time_min,temperature °C\n0,-10\n30,26.85"]
)
def test_temperature_against_time(text):
    assert history(saved(text)) == Curve("time", (0, 1800), (263.15, 300))


def test_digests_tell_what_the_numbers_are():
    tables = [Curve(against, (0, 1), (1, 1)) for against in ("angle", "time")]
    tables += [Defects((1,), (0.1,), None), Defects((1,), None, (0.1,))]
    assert len({table.digest for table in tables}) == 4


@pytest.mark.parametrize(
    ("read", "text", "row", "cause"),
    [
        (read_reflectivity, "400,0.9\n800,0.5", None, "no header"),
        (read_reflectivity, "wavelength,absorptance\n400,0.9\n800,0.5", None, "not absorptance"),
        (read_reflectivity, "T (K),emissivity (%)\n400,9\n800,5", None, "or emissivity"),
        (read_reflectivity, "wavelength,1-R\n400,0.9\n800,0.5", None, "'1-R' cannot"),
        (read_reflectivity, "wavelength,angle,R\n400,0,0.9\n800,5,0.5", None, "both"),
        (read_reflectivity, "wavelength,R\n400,90\n800,50", 2, "reflectivity (%)"),
        (read_reflectivity, "In percent\nwavelength,R\n400,0.9\n800,0.5", 1, "in doubt"),
        (read_reflectivity, "temperature,R\n400,0.9\n800,0.5", 2, "one of K, °C"),
        (read_reflectivity, "temperature (°F),R\n400,0.9\n800,0.5", 1, "not a unit"),
        (read_reflectivity, "T (°C),R\n-300,0.9\n800,0.5", 2, "0 K or more"),
        (read_reflectivity, "angle,R\n0,0.9\n1.5,0.5", 2, "in doubt"),
        (read_reflectivity, "angle,R\n0,0.9\n91,0.5", 3, "0 to 90°"),
        (read_reflectivity, "grazing angle,R\n0,0.9\n80,0.5", None, "no header"),
        (read_reflectivity, "angle,R\n10,0.9", 2, "only row"),
        (read_indicatrix, "0,0\n90,0", 1, "zero"),
        (read_indicatrix, "0,1\n90,-1", 2, "0 or more"),
        (read_indicatrix, "angle,BRDF\n0,1\n90,1", 1, "cannot be read as intensity"),
        (read_defects, "1,0.5\n2,0.5", None, "no header"),
        (read_defects, "triangle,reflectivity\n1,0.5\n2,0.5\n1,0.5", 4, "also in row 2"),
        (read_defects, "triangle,reflectivity\n1.5,0.5", 2, "whole number"),
        (read_defects, "triangle,reflectivity\n-1,0.5", 2, "whole number"),
        (read_defects, "triangle,slope_error\n1,101", 2, "100 mrad"),
        (read_defects, "triangle,tilt (deg)\n1,1", None, "cannot be read as slope_error"),
        (read_defects, "triangle,R,slop\n1,1,1", 1, "cannot be read as slope_error"),
        (conductivity, "300,15\n400,16", 1, "in doubt"),
        (conductivity, "T (K),cp (J/kg/K)\n300,500\n400,510", None, "no known unit"),
        (conductivity, "T (K),k (Btu/h/ft/F)\n300,9\n400,10", None, "no known unit"),
        (conductivity, "T (K),k (10^-3 W/m/K)\n300,9\n400,10", None, "no known unit"),
        (conductivity, "T (K),k\n300,0\n400,10", 2, "above 0"),
        (conductivity, "T (K),k\n300,-1\n400,10", 2, "0 or more"),
        (conductivity, "In mW/m/K\nT (K),k\n300,26\n400,33", 1, "in doubt"),
        (capacity, "T (K),cp\n300,0.5\n400,0.6", None, "in doubt"),
        (capacity, "T (K),cp (J/mol/K)\n300,75\n400,76", None, "no known unit"),
        (capacity, "T (K),cp (k J/kg/K)\n300,0.5\n400,0.6", None, "no known unit"),
        (transfer, "T (K),h (W/m/K)\n300,5\n400,6", None, "no known unit"),
        (history, "time,T (K)\n0,300\n5,400", 2, "one of s, min, h"),
        (history, "time (s),T (K)\n0,0\n5,400", 2, "above 0 K"),
    ],
)
def test_refusals(read, text, row, cause):
    assert_refused(read, saved(text), row, cause)
