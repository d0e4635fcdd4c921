import math
from pathlib import Path

import pytest

from sweeps.readers.tables import read_measurement
from sweeps.refusal import BadInput

ROWS = [(-120, 1.5, 0.15), (-60, 20.25, 2.025), (0, 12, 1.2), (60, 21.5, 2.15), (120, -0.5, 0.05)]


def read(heading, rows=ROWS, european=False):
    text = "\n".join([heading, *(",".join(map(str, row)) for row in rows)])
    if european:
        text = "Messung 3;;\n\n" + text.replace(",", ";").replace(".", ",") + "\n;;\n"
    Path("m.csv").write_text(text, "cp1252" if european else "utf-8", newline="\r\n" * european)
    return read_measurement(Path("m.csv"))


def test_a_european_spreadsheet_gives_what_the_clean_file_gives():
    clean = read("angle_deg,flux_kw_m2,flux_stderr")
    assert clean.flux == (1500, 20250, 12000, 21500, -500)
    assert clean.stderr == (150, 2025, 1200, 2150, 50)
    assert read("Angle (°),Flux (kW/m²),Std. error (kW/m²)", european=True) == clean


def test_other_angles_and_errors_give_the_same():
    clean, heading = read("angle,flux,error"), "angle (rad),flux,error"
    turned = sorted((a % 360, *rest) for a, *rest in ROWS)
    assert read("angle,flux,error", [*turned, (360, *turned[0][1:])]) == clean
    assert read(heading, [(math.radians(a), *rest) for a, *rest in turned]) == clean
    assert read("angle,flux,error (%)", [(a, flux, 10) for a, flux, _ in ROWS]) == clean
    assert read("angle,flux,temperature").stderr is None


def test_gauges_come_in_any_order_and_any_number_of_times():
    lit = read("angle,flux", [(270, 1), (330, 2), (0, 4), (0, 3), (30, 5), (90, 6)])
    assert (lit.places, lit.flux) == ((-90, -30, 0, 0, 30, 90), (1, 2, 4, 3, 5, 6))
    scan = read("r (m),flux,error", [(r, 9 + r, r % 3) for r in range(-2, 5)])
    assert (scan.places, scan.flux) == ((0, 1, 1, 2, 2, 3, 4), (9, 8, 10, 7, 11, 12, 13))
    assert (scan.stderr, scan.shares) == ((1, 2, 1, 1, 2, 1, 1), None)  # none is left at 0


@pytest.mark.parametrize(
    ("heading", "units", "size"),
    [
        ("flux", "W/m2", 1),
        ("q [W m^-2]", "W/m2", 1),
        ("heat flux (W/cm²)", "W/m2", 1e4),
        ("flux (MW/m2)", "W/m2", 1e6),
        ("flux (mW/cm2)", "W/m2", 10),
        ("flux (suns)", "1", 1),
        ("concentration ratio", "1", 1),
    ],
)
def test_units(heading, units, size):
    table = read(f"r (cm),{heading}", [(i, 2) for i in range(5)])
    assert (table.against, table.places[1]) == ("radius", 0.01)
    assert (table.units, table.flux[0]) == (units, 2 * size)


@pytest.mark.parametrize(
    ("heading", "rows", "message"),
    [
        ("", ROWS, "no header names flux"),
        ("angle,flux,error", ROWS[:4], "4 of the 5 places"),
        ("angle,flux,error", [*ROWS, (200, 1, 1)], "row 7: angle must be from -180° to 180°"),
        ("angle,flux,error", [*ROWS, (170, 1, -1)], "row 7: error must be 0 or more"),
        ("angle,flux (Btu/h/ft2),error", ROWS, "no known unit of flux"),
        ("angle,flux (10^3 W/m2),error", ROWS, "no known unit of flux"),
        ("angle,flux (mw/m2),error", ROWS, "milliwatts or megawatts"),
        ("angle,flux,error (95 %)", ROWS, "no known unit of error"),
        ("angle,flux (W/m2),error (suns)", ROWS, "in the unit of flux"),
        ("# in kW/m2\nangle,flux,error", ROWS, "in doubt"),
        ("angle,flux,unit", [(a, f, "kW/m2") for a, f, _ in ROWS], "row 2: mentions 'kw'"),
        ("angle,flux,error (% of peak)", ROWS, r"'error \(% of peak\)' .* units: \{error: UNIT\}"),
        ("angle,flux", [(i, 1) for i in range(6)], "unit of angle 0 to 5 is in doubt"),
        ("radius,flux", [(i, 1) for i in range(6)], "unit of radius 0 to 5 is in doubt"),
    ],
)
def test_refusals(heading, rows, message):
    with pytest.raises(BadInput, match=message):
        read(heading, rows)
