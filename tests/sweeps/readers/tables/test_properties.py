"""Files are written from known numbers, so a reading is right or wrong whatever the reader does."""

from dataclasses import fields
from decimal import Decimal
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweeps.readers.tables import (
    IndexTable,
    SpectrumTable,
    SunTable,
    read_optical_constants,
    read_spectrum,
    read_sunshape,
)
from sweeps.refusal import BadInput
from tests.support.table_files import saved

# Each kind's reader, columns, units (as powers of ten), and table from its columns in SI.
WAVELENGTHS = {"nm": -9, "µm": -6, "m": 0}
KINDS = [
    (read_sunshape, ["angle", "radiance"], {"mrad": -3, "rad": 0}, SunTable),
    (read_spectrum, ["wavelength", "irradiance"], WAVELENGTHS, SpectrumTable),
    (
        read_optical_constants,
        ["wavelength", "n", "k"],
        WAVELENGTHS,
        lambda wavelengths, n, k: IndexTable(wavelengths, n, wavelengths, k),
    ),
]
TITLES = ["Measured in Almería", "# run 7, 2024-06-21", "Table 3: results", '"Rig A, east"']
GAPS = ["", "  ", ";;", "# checked 2 times", "% 1 2"]


class File(NamedTuple):
    read: object
    expected: object
    top: list[str]
    rows: list[list[str]]
    separator: str
    newline: str
    encoding: str

    def save(self):
        lines = self.top + [self.separator.join(row) for row in self.rows]
        return saved(self.newline.join(lines).encode(self.encoding))


@st.composite
def files(draw):
    def one_of(*options):
        return draw(st.sampled_from(options))

    read, names, units, build = one_of(*KINDS)
    keys = sorted(draw(st.sets(st.integers(3000, 15_000), min_size=3, max_size=8)))
    columns = [[Decimal(key).scaleb(-6 if read is read_sunshape else -10) for key in keys]]
    for _ in names[1:]:
        columns.append([Decimal(draw(st.integers(1, 10**8))).scaleb(-4) for _ in keys])
    expected = build(*(tuple(map(float, column)) for column in columns))

    separator = one_of(",", ", ", ";", "\t", " ", "   ")
    mark = "." if "," in separator else one_of(".", ",")
    has_header, order = draw(st.booleans()), range(len(names))
    unit = one_of(*units) if has_header or read is not read_sunshape else "mrad"
    columns[0] = [key.scaleb(-units[unit]) for key in columns[0]]
    top = draw(st.lists(st.sampled_from(TITLES + GAPS), max_size=3))
    if has_header:
        order = draw(st.permutations(order))
        case = one_of(str.lower, str.upper, str.title)
        cells = [case(name) for name in names]
        cells[0] += one_of(" ({})", " [{}]", "_{}", "/{}", " in {}").format(unit)
        top.append(one_of("", "# ") + separator.join(cells[i] for i in order))
    form = one_of("{:f}", "{:e}", "{:E}", '"{:f}"')
    rows = [
        [form.format(row[i]).replace(".", mark) for i in order]
        for row in zip(*columns, strict=True)
    ][:: one_of(1, -1)]
    encoding = one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    return File(read, expected, top, rows, separator, one_of("\n", "\r\n", "\r"), encoding)


@settings(max_examples=200)
@given(files(), st.lists(st.tuples(st.integers(0, 8), st.sampled_from(GAPS)), max_size=3))
def test_a_messy_file_gives_the_numbers_it_was_written_from(file, gaps):
    for place, gap in gaps:
        file.rows.insert(place, [gap])
    table = file.read(file.save())
    assert table == file.expected
    assert table.digest == file.expected.digest


@settings(max_examples=200)
@given(
    files(),
    st.integers(0, 7),
    st.integers(0, 2),
    st.sampled_from(["", "nan", "inf", "#N/A", "#DIV/0!", "1.2.3", "1O", "-", "error", "1e", "<1"]),
)
def test_a_damaged_cell_is_refused_with_its_row(file, row, place, damage):
    row %= len(file.rows)
    file.rows[row][place % len(file.rows[row])] = damage
    with pytest.raises(BadInput, match=rf"^table.txt, row {len(file.top) + row + 1}: "):
        file.read(file.save())


PIECES = [*'0159.,;\t \n\n"#-e|(µ°', "angle", "wl", "n", "k", "nm", "1e999", "0,5", "400 1\n"]


@settings(max_examples=200)
@given(
    files(),
    st.integers(0, 200),
    st.integers(0, 200),
    st.binary(max_size=9) | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode),
)
def test_any_bytes_give_a_sound_table_or_one_line(file, start, length, noise):
    data = file.save().read_bytes()
    try:
        table = file.read(saved(data[:start] + noise + data[start + length :]))
    except BadInput as refusal:
        assert str(refusal).startswith("table.txt") and str(refusal).isprintable()
    else:
        keys, values, *_ = (getattr(table, f.name) for f in fields(table) if f.compare)
        assert list(keys) == sorted(set(keys))
        assert len(keys) == len(values) >= 2
        assert all(0 <= x < float("inf") for x in keys + values)
