import math
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from sweeps.readers.tables import (
    MAX_BYTES,
    MAX_ROWS,
    ColumnSpec,
    IndexTable,
    SpectrumTable,
    SunTable,
    read_optical_constants,
    read_spectrum,
    read_sunshape,
    read_table,
)
from tests.support.paths import ROOT
from tests.support.table_files import assert_refused, saved

ROWS = "0,1\n4.5,0.75\n30,0.01\n"
SPACED = ROWS.replace(",", " ")
SUN = SunTable((0.0, 0.0045, 0.03), (1.0, 0.75, 0.01))
METAL = IndexTable((4e-7, 1.25e-6), (1.5, 0.25), (4e-7, 1.25e-6), (2.0, 8.5))
SPECTRUM = SpectrumTable((3e-7, 5.5e-7, 2.5e-6), (0.0, 1.5, 0.25))


@pytest.mark.parametrize(
    "text",
    [
        "0.0\t1.0000\n4.5\t0.7500\n30.0\t0.0100\n",
        "0\t\t1\n4.5\t0.75\n30 \t0.01",
        "-0 +1\n4.5D0 .75\n3e1 1E-2\n",
        "sep=;\nAngle;Radiance;\n0;1;\n;;\n4,5;0,75;\n30;0,01;\n",
        '"angle","radiance"\n"0","1"\n"4,5","0,75"\n"30","0,01"\n',
        "| angle | radiance |\n|---|---|\n| 0 | 1 |\n| 4.5 | 0.75 |\n| 30 | 0.01 |\n",
        ",angle,radiance\n0,0,1\n1,4.5,0.75\n2,30,0.01\n",
        "Relative intensity,note,Theta [mrad]\n1,centre,0\n0.75,,4.5\n0.01,far out,30\n",
        "# radiance angle\n1 0\n0.75 4.5\n0.01 30\n",
        "angle,radiance\nrad,W/m²/sr\n0,1\n0.0045,0.75\n0.03,0.01\n",
        "0,1 # centre\n% the limb\n4.5,0.75\n4.5,0.75\n30,0.01\nEnd of data\n",
        "Rows,3\n2024 campaign\nangle,radiance\n" + ROWS,
        "Measured at 37° N, 2024-06-21 12:00\n" + ROWS,
        "Winkel (mrad),Strahldichte\n" + ROWS,
        "x,y\n" + ROWS,
        '"0" , "1" \n"4.5" , "0.75" \n"30" , "0.01" \n',
        'angle,note,radiance\n0,"gauge #2, east",1\n4.5,,0.75\n30,,0.01\n',
        '"Morning run, east\n' + ROWS,
        "# angle,radiance\nMorning report\n" + ROWS,
        "# angles are in mrad\n" + ROWS,
        "Radiance against angle\n" + SPACED,
        "Radiance table\n" + SPACED,
        "Angle from the centre in mrad relative radiance\n" + SPACED,
    ],
)
def test_forms_of_one_sun(text):
    assert read_sunshape(saved(text)) == SUN


@pytest.mark.parametrize(
    ("cell", "radians"),
    [
        ("angle (deg)", math.radians(2)),
        ("θ/°", math.radians(2)),
        ("AngleDeg", math.radians(2)),
        ("ANGLE_ARCMIN", math.radians(2 / 60)),
        ("angle [arc sec]", math.radians(2 / 3600)),
        ("angle in µrad", 2e-6),
    ],
)
def test_units_of_angle(cell, radians):
    sun = read_sunshape(saved(f"{cell};radiance\n0;1\n2;0\n"))
    assert sun.angles == pytest.approx((0, radians), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        ("", None, "no rows of numbers"),
        ("1\n", 1, "not a row of two numbers"),
        ("0,1\n", 1, "only row"),
        ("O,1\n4.5,0.75\n30,0\n", 1, "not a whole row"),
        ("0,1\n4.5,nan\n30,0\n", 2, "not a whole row"),
        ("about 0 1\n4.5 0.75\n30 0\n", 1, "not a whole row"),
        ("0,1\n#N/A,#N/A\n30,0\n", 2, "not a whole row"),
        (ROWS + '"40","0.00', 4, "not a whole row"),
        (ROWS + "40", 4, "not a whole row"),
        (ROWS + "40,0,5\n", 4, "has 3 cells"),
        (ROWS + "40,1e999\n", 4, "too large"),
        (ROWS + "20,0\n", 4, "20 is out of order after 30 in row 3"),
        (ROWS + "30,0\n", 4, "also in row 3"),
        (ROWS + "40,-0.1\n", 4, "radiance must be 0 or more"),
        ("-1,1\n" + ROWS, 1, "angle must be 0 or more"),
        (ROWS + "200.1,0\n", 4, "at most 200 mrad"),
        ("0,0\n5,0\n", 1, "zero from here"),
        ("0,1\n0.26,0.8\n0.27,0\n", 3, "too narrow to be in mrad"),
        ("# angles are in arcmin\n" + ROWS, 1, "mentions 'arcmin'"),
        ("angle (furlong),radiance\n" + ROWS, 1, "'furlong' is not a unit"),
        ("angle (10^-3 rad),radiance\n" + ROWS, 1, "is not a unit"),
        ("Winkel (Bogenminuten),Strahldichte\n" + ROWS, 1, "is not a unit"),
        ("angle,cumulative radiance\n" + ROWS, 1, "cannot be read as radiance"),
        ("radiance,x\n" + ROWS, 1, "cannot be read as angle"),
        ("angle,radiance,intensity\n0,1,1\n5,0,0\n", 1, "could each be radiance"),
        ("0,0,1,0\n4,5,0,75\n", 1, "decimal commas need another separator"),
        ("0;1\n4,5;0.75\n", 2, "different decimal marks"),
        ("0;1.000\n5;750\n", 1, "thousands separator"),
        ("0\t1,000\n5\t750\n", 1, "thousands separator"),
        (ROWS + "angle,radiance\n" + ROWS, 4, "a further table"),
        (b"PK\x03\x04" + bytes(50), None, "workbook"),
        ("angle,radiance\n" + ROWS + "\x00\x01\x02\x03\n", 5, "binary"),
        pytest.param(
            ROWS + "\x00\x01\x02\x03\n",
            4,
            "binary",
            marks=pytest.mark.xfail(reason="is taken for UTF-16, and refused as having no rows"),
        ),
    ],
)
def test_refused_suns(text, row, cause):
    assert_refused(read_sunshape, saved(text), row, cause)


def test_what_is_no_file_is_refused():
    assert_refused(read_sunshape, Path("absent.sun"), None, "cannot be read")
    assert_refused(read_sunshape, Path.cwd(), None, "is a folder")


def test_the_size_limits():
    padding = MAX_BYTES - len(ROWS)
    assert read_sunshape(saved(ROWS + "\n" * padding)) == SUN
    assert_refused(read_sunshape, saved(ROWS + "\n" * (padding + 1)), None, "limit of 2 MB")
    assert read_sunshape(saved("\n" * (MAX_ROWS - 3) + ROWS)) == SUN
    assert_refused(read_sunshape, saved("\n" * (MAX_ROWS - 2) + ROWS), 50_001, "50000 rows")
    assert_refused(read_sunshape, saved(ROWS + "1," * 2501), 4, "5000 characters")


@pytest.mark.parametrize(
    "text",
    [
        "400 1.5 2\n1250 0.25 8.5\n",
        "1.25 0.25 8.5\n0.4 1.5 2\n",
        "# Refractive index of gold, wavelength in nm\n400 1.5 2\n1250 0.25 8.5\n",
        "4e-7,1.5,2\n1.25e-6,0.25,8.5\n",
        "K;N;λ (µm)\n2;1,5;0,4\n8,5;0,25;1,25\n",
        "wl,n\r\n0.4,1.5\r\n1.25,0.25\r\n\r\nwl,k\r\n0.4,2\r\n1.25,8.5\r\n",
        "# wl k\n400 2\n1250 8.5\n# wl n\n0.4 1.5\n1.25 0.25\n",
        "#Wavelength. nm\tn\tk, A. M. Author (2001)\t\t a link\t\n400\t1.5\t2\n1250\t0.25\t8.5\n",
        'Author, A., 1990: "Metals",\nM.S. Thesis\n\nWaveleng (mic)\tReal Index\tImag Index\n'
        "4.0E-01\t1.5\t2\n1.25\t0.25\t8.5\n",
        "Waveleng (mic) Imag Index Real Index\n0.4 2 1.5\n1.25 8.5 0.25\n",
        "Wavelength (nm);Refractive index;Extinction coefficient\n400;1,5;2\n1 250;0,25;8,5\n",
    ],
)
def test_forms_of_one_metal(text):
    assert read_optical_constants(saved(text)) == METAL


def test_n_alone_means_no_absorption():
    glass = read_optical_constants(saved("# Glass at 300 K\n400 1.53\n800 1.51\n"))
    assert glass == IndexTable((4e-7, 8e-7), (1.53, 1.51), (4e-7, 8e-7), (0, 0))


def test_each_block_keeps_its_wavelengths():
    table = read_optical_constants(saved("wl,n\n0.4,2\n0.8,3\nwl,k\n0.3,4\n0.5,5\n0.9,6\n"))
    assert table == IndexTable((4e-7, 8e-7), (2, 3), (3e-7, 5e-7, 9e-7), (4, 5, 6))


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        ("0.5 1.3 0\n900 2 1\n", 1, "unit of wavelength 0.5 to 900 is in doubt"),
        ("3000 1.3 0\n9000 2 1\n", 1, "is in doubt"),
        ("# against energy in eV\n0.5 1.3 0\n3 2 1\n", 1, "mentions 'ev'"),
        ("Energy,n,k\n0.5,1.3,0\n3,2,1\n", 1, "cannot be read as wavelength"),
        ("# E n k\n0.5 1.3 0\n3 2 1\n", 1, "cannot be read as wavelength"),
        ("wavelength (Å),n\n400,1\n800,2\n", 1, "is not a unit"),
        ("wl,eps1,eps2\n400,1,1\n800,2,1\n", 1, "cannot be read as n"),
        ("wl,n,extinction (1/cm)\n400,1,1\n800,2,1\n", 1, "cannot be read as k"),
        ("wl,n\n400,1,5\n800,1,4\n", 1, "header has 2 cells, but the rows have 3"),
        ('"wl" "n"\n"1" 400 1.5\n"2" 800 1.4\n', 1, "header has 2 cells"),
        ("wl,k\n400,1\n800,2\n", 2, "no n"),
        ("# Extinction of gold\n400,1\n800,2\n", 1, "mentions k"),
        ("wl,n\n400,1\n800,2\nwl,n\n400,1\n800,2\n", 5, "a second table of n"),
        ("wl,n\n400,1\n800,2\n900,\nwl,k\n400,1\n800,2\n", 4, "not a whole row"),
        ("400,1\n800,2\n\n400,3\n800,4\n", 4, "out of order"),
        ("wl,n,k\n400,1,1\n600,1,\n800,2,1\n", 3, "k is missing"),
        ("400 1 1\n600 1\n800 2 1\n", 2, "has 2 cells"),
        ("400,1,1\n800,2,-1\n", 2, "k must be 0 or more"),
        ("400,0,1\n800,2,1\n", 1, "n must be above 0"),
        ("0,1,1\n800,2,1\n", 1, "is in doubt"),
    ],
)
def test_refused_optical_constants(text, row, cause):
    assert_refused(read_optical_constants, saved(text), row, cause)


@pytest.mark.parametrize(
    "text",
    [
        "Solar spectrum\n300 0\n550 1.5\n2500 0.25\n",
        "Wvlgth nm,Global tilt W*m-2*nm-1\n300,0\n550,1.5\n2500,0.25\n",
        "nm,W/m2/nm\n300,0\n550,1.5\n2500,0.25\n",
        "Spectral irradiance (W/m²/µm);Wavelength (µm)\n0,25;2,5\n1,5;0,55\n0;0,3\n",
    ],
)
def test_forms_of_one_spectrum(text):
    assert read_spectrum(saved(text)) == SPECTRUM


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        ("wavelength,photon flux\n300,1\n900,2\n", 1, "cannot be read as irradiance"),
        ("wavelength,global,direct\n300,1,1\n900,2,2\n", 1, "the rows have 3 numbers"),
        ("wavelength (nm),irradiance\n0,1\n900,2\n", 2, "wavelength must be above 0"),
        ("300,1\n900,-2\n", 2, "irradiance must be 0 or more"),
        ("300,0\n900,0\n", 1, "zero from here"),
    ],
)
def test_refused_spectra(text, row, cause):
    assert_refused(read_spectrum, saved(text), row, cause)


def test_a_table_of_the_callers_own_columns():
    columns = (ColumnSpec("position", units={"m": 1, "mm": 1e-3}), ColumnSpec("flux"))
    table = read_table(saved("Flux,Position (mm)\n7,20\n\n-3,-10\n"), columns)
    assert (table["position"], table["flux"], table.rows) == ((-0.01, 0.02), (-3, 7), (4, 2))
    assert_refused(lambda path: read_table(path, columns), saved("1,2\n3,4\n"), 1, "in doubt")


@pytest.mark.parametrize("table", [SUN, METAL, SPECTRUM])
def test_a_table_travels_to_the_workers(table):
    copy = pickle.loads(pickle.dumps(table))
    assert {copy: copy.digest} == {table: table.digest}


def test_the_digest_follows_every_number():
    others = [SunTable((0, 0.0046, 0.03), SUN.radiance), SunTable(SUN.angles, (1, 0.75, 0.02))]
    assert len({sun.digest for sun in (SUN, *others)}) == 3


def test_the_import_is_light():
    heavy = "{'scipy', 'numba', 'xarray'}"
    code = f"import sys, sweeps.readers.tables; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"
