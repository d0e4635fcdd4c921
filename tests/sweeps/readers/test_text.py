import pytest

from sweeps.readers.faults import FileFault
from sweeps.readers.tables import SunTable, read_sunshape
from sweeps.readers.text import decode
from tests.support.table_files import assert_refused, saved

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
NO_TEXT = b"\x01\x02\x03\x81\xff" * 21


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_line_end_becomes_a_newline(encoding):
    data = "wavelength (µm),n\r\n0.4,1.5\r0.8,1.4\n".encode(encoding)
    assert decode(data) == "wavelength (µm),n\n0.4,1.5\n0.8,1.4\n"


@pytest.mark.parametrize(
    "encoding",
    [
        pytest.param("utf-8", marks=pytest.mark.xfail(reason="is taken for Windows-1252")),
        *ENCODINGS[1:],
    ],
)
def test_a_few_bytes_that_are_mostly_symbols(encoding):
    assert decode("µm\r\n1°\r2\n".encode(encoding)) == "µm\n1°\n2\n"


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "0,1\n5,0\n",
        "Wellenlänge (µm);n;k\n0,4;1,5;2\n0,8;1,4;3\n",
        "Angle (°),Flux (kW/m²),±\n0,1,2\n",
        "# ±0,5 ° – “best” run… © DLR\nT (°C);k (W/(m·°C))\n0;1\n100;2\n",
        "Größe geprüft, Köln\n400\u00a0000;1,5\n",
        "# W/m²\n",
        "# 30°\nsystem:\n  rim_angle_deg: 30\n",
        "cases:\n  Küçük: {a: 1}\n  groß: {a: 2}\n",
        "output: ${oc.env:OUT}/résumé.zarr\n",
        "# coding: latin-1\nangle (°),R\n0,1\n",
        "a: ${b}\n",
    ],
)
def test_short_tables_and_configs(text, encoding):
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Измерение", "cp1251"), ("Łódź šťastný", "cp1250"), ("測定データ、反射率", "shift_jis")],
)
def test_a_title_in_another_code_page_costs_no_numbers(title, encoding):
    path = saved(f"# {title}\nangle,radiance\n0,1\n5,0\n".encode(encoding))
    assert read_sunshape(path) == SunTable((0, 0.005), (1, 0))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_long_tables_in_scientific_notation(encoding):
    for heading in ("wavelength (µm),n", "Angle (°),Flux (kW/m²)", "T (°C),h (W/m²/K)"):
        for count in (200, 700):
            text = heading + "".join(f"\n{i + 1:.2e},{i % 7 + 0.5:.2e}" for i in range(count))
            assert decode(text.encode(encoding)) == text


def test_a_per_mille_sign_is_not_lost():
    text = "# 5 € ½ ‰ ×\nangle (°)\tR (‰)\n" + "".join(f"{i}0.0\t0.{i}5\n" for i in range(1, 7))
    assert decode(text.encode("cp1252")) == text


def test_an_empty_file_and_the_end_of_a_dos_file():
    assert decode(b"") == ""
    assert decode(b"angle,radiance\r\n0,1\r\n5,0\r\n\x1a") == "angle,radiance\n0,1\n5,0\n"


def test_bytes_without_text_are_refused():
    with pytest.raises(FileFault, match="binary data"):
        decode(NO_TEXT)
    assert_refused(read_sunshape, saved(NO_TEXT), None, "binary data")
