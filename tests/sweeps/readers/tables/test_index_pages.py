"""Downloads from refractiveindex.info."""

import numpy as np
import pytest

from sweeps.readers.libraries.materials import index_at
from sweeps.readers.tables import read_optical_constants
from tests.support.table_files import assert_refused, saved

TABULATED = """\
# a comment
REFERENCES: "A. Author, <i>Journal</i> <b>12</b>, 555 (1973)"
DATA:
  - type: tabulated nk
    data: |
        0.3 1.35 1e-8
        0.55 1.33 2e-9
        2.9 1.3 0.25
CONDITIONS:
    temperature: 298
"""
FORMULA = """\
DATA:
  - type: formula 2
    wavelength_range: 0.3 2.5
    coefficients: 0 1.25 0.01
  - type: tabulated k
    data: |
        0.4 1e-6
        2.0 5e-6
"""


def test_a_tabulated_page_is_the_table_of_its_rows():
    page = read_optical_constants(saved(TABULATED))
    assert page.reading.endswith("n and k from 3 rows, 0.3 to 2.9 µm") and not page.warnings
    table = read_optical_constants(saved("300 1.35 1e-8\n550 1.33 2e-9\n2900 1.3 0.25"))
    assert page.digest == table.digest


def test_a_formula_page_follows_sellmeier():
    microns = np.array([0.4, 0.777, 1.2])
    index = index_at(read_optical_constants(saved(FORMULA)), microns * 1e-6)
    sellmeier = np.sqrt(1 + 1.25 * microns**2 / (microns**2 - 0.01))
    np.testing.assert_allclose(index.real, sellmeier, rtol=1e-7)
    np.testing.assert_allclose(index.imag, 2.5e-6 * microns, rtol=1e-9)


def test_rows_that_were_mended_get_a_warning():
    page = read_optical_constants(saved(TABULATED.replace("0.55 1.33 2e-9", "5.5 1.33 -2e-9")))
    assert ["sorted" in page.warnings[0], "k is negative" in page.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        (TABULATED.replace("1.33 2e-9", "1.33"), 7, "not a row of wavelength, n, k"),
        (TABULATED.replace("1.33", "nan"), 7, "not a row of"),
        (TABULATED.replace("tabulated nk", "tabulated n2"), None, "formula 1 to 9"),
        (TABULATED.replace("CONDITIONS:", "]"), 9, "not valid YAML"),
        (FORMULA.replace("1.25 0.01", "1.25"), None, "lacks a term"),
        (FORMULA.replace("0 1.25", "-9 1.25"), None, "no usable n"),
        (FORMULA.replace("0.3 2.5", "0.3"), None, "two rising numbers"),
        (FORMULA.replace("tabulated k", "tabulated n"), None, "n twice"),
        ("DATA:\n" + FORMULA[FORMULA.index("  - type: tab") :], None, "k but no n"),
    ],
)
def test_refused_pages(text, row, cause):
    assert_refused(read_optical_constants, saved(text), row, cause)
