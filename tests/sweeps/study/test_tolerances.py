"""Samples, and cases from a table."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from pipeline import BadInput
from pipeline.config.reading import read_request
from sweeps.analysis.importance import importance
from sweeps.study import tolerances

STUDY = "+sweep=trough_tolerances"


def drawn(key, words=""):
    return read_request(f"{STUDY} {words}".split()).study.columns[key].values


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ({"normal": {"mean": 1, "sigma": 2}}, stats.norm(1, 2)),
        ({"normal": {"mean": 0, "sigma": 2, "low": 0}}, stats.halfnorm(0, 2)),
        ({"uniform": {"low": -2, "high": 3}}, stats.uniform(-2, 5)),
    ],
)
def test_draws_follow_their_law(law, expected):
    first, second = (tolerances.draws(law, key, 0, 20_000) for key in "ab")
    assert stats.kstest(first, expected.cdf).pvalue > 1e-3
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.03


def test_a_draw_depends_on_the_seed_the_key_and_its_index_alone():
    usual = drawn("defocus_x_mrad")
    assert np.array_equal(
        drawn("defocus_x_mrad", "samples.num=7 system.slope_error_mrad=1"), usual[:7]
    )
    by_seed = drawn("defocus_x_mrad", "seed=3,0")
    assert np.array_equal(by_seed[:, 1], usual) and not np.any(by_seed[:, 0] == usual)
    wider = drawn("defocus_x_mrad", "samples.defocus_x_mrad.normal.sigma=8")
    np.testing.assert_allclose(wider, 2 * usual, rtol=1e-11)
    assert drawn("slope_error_mrad", "system.slope_error_factor=1,2").shape == (1, 2)


def test_more_samples_extend_the_store(run):
    words = "samples.receiver_offset_x_m={normal:{mean:0,sigma:0.003}} system.map_bins=1"
    run(f"{words} samples.num=2")
    extended = run(f"{words} samples.num=3")
    xr.testing.assert_equal(extended, run(f"{words} samples.num=3 output=fresh.zarr"))
    assert extended.receiver_offset_x_m.dims == ("sample",)
    with pytest.raises(BadInput, match="the samples of receiver_offset_x_m differ"):
        run(f"{words.replace('3', '4')} samples.num=3 output=fresh.zarr")


def test_importance_sees_a_tolerance_that_costs_the_same_either_way():
    """Var(2a²) = 8 and Var(b) = 1; c does nothing."""
    a, b, c = keys = np.random.default_rng(0).normal(size=(3, 20_000))
    shares, explained, leaders = importance(keys, 2 * a * a + b + 0 * c)
    np.testing.assert_allclose([*shares, explained], [8 / 9, 1 / 9, 0, 1], atol=0.01)
    assert leaders == [0] and importance(keys[:, :9], a[:9]) is None


def test_a_wrong_key_is_seldom_named_alone():
    draws = np.random.default_rng(0).normal(size=(100, 4, 200))
    named = [importance(keys, [1.25, 1, 1, 1] @ keys**2).leaders for keys in draws]
    assert sum(0 not in leaders for leaders in named) <= 5


def test_the_summary_gives_percentiles_and_the_tolerance_that_matters(run, capsys):
    laws = "samples.dni_w_m2={uniform:{low:699,high:701}}"
    laws += " samples.reflectivity.uniform={low:0.5,high:1}"
    power = run(f"{laws} samples.num=30 photons=1").absorbed_power
    out = capsys.readouterr().out
    assert f"{power.median().item():,.5g}" in out and "reflectivity matters most" in out


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("samples.num=3", "need a key to draw"),
        ("samples.length_m={uniform:{low:1,high:2}}", "they need num"),
        (f"{STUDY} samples.length_m={{gauss:{{mean:1}}}}", "must be {normal"),
        (f"{STUDY} samples.defocus_x_mrad.normal.sigma=-1", "must not be negative"),
        (f"{STUDY} samples.bins={{uniform:{{low:1,high:2}}}}", "only a real number"),
        (
            f"{STUDY} samples.reflectivity={{normal:{{mean:0.9,sigma:0.1}}}}",
            "cut it with low and high",
        ),
        (f"{STUDY} cases.a.slope_error_factor=1", "slope_error_mrad is sampled"),
    ],
)
def test_refusals(words, refusal):
    with pytest.raises(BadInput, match=re.escape(refusal)):
        read_request(words.split())


def cases(content, *words):
    Path("tables").mkdir(exist_ok=True)
    Path("tables/cases.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return read_request(["cases=tables/cases.csv", *words]).study.dimensions[0].cases


@pytest.mark.parametrize(
    "content",
    [
        'case,length_m,sunshape,receiver_shading\n"Küçük, 1",2.5,buie,false\n007,,pillbox,true\n',
        "My rigs;;;\r\n\r\nName;Length_M;Sunshape;system.receiver_shading\r\n"
        "Küçük, 1;2,5;Buie;FALSE\r\n# old\r\n007;;;TRUE\r\n".encode("cp1252"),
        "case\tlength_m\tsunshape\treceiver_shading\nKüçük, 1\t2.5\tbuie\tno\n007\t\t\t\n".encode(
            "utf-16"
        ),
    ],
)
def test_a_table_of_cases_as_people_save_it(content):
    assert cases(content) == {
        "Küçük, 1": {"length_m": 2.5, "sunshape": "buie", "receiver_shading": False},
        "007": {"length_m": 5, "sunshape": "pillbox", "receiver_shading": True},
    }


def test_the_command_line_beats_a_table_whose_paths_start_beside_it():
    Path("tables").mkdir()
    Path("tables/sun.txt").write_text("0 1\n4.6 1\n4.7 0\n")
    found = cases("length_m,sunshape_file\n1,sun.txt\n2,\n", "system.length_m=3")
    assert found == {"1": {"sunshape_file": "sun.txt"}, "2": {"sunshape_file": ""}}


@pytest.mark.parametrize(
    ("content", "refusal"),
    [
        ("case,lenght_m\na,1\n", "row 1: the column lenght_m is no key; did you mean length_m?"),
        ("lenght_m\n1\n", "row 1: is no header of keys; did you mean length_m?"),
        ("length_m,reflectivity\n1,0.5\n1,2\n", "row 3: reflectivity=2: must be"),
        ("length_m,reflectivity\n1,5,0,5\n", "row 2: has 4 cells under a header of 2"),
        ("length_m,reflectivity\n1,0.5\n2\n", "row 3: has 1 cells"),
        ("length_m\nlong\n", "row 2: length_m 'long' is not a finite number"),
        ("case,length_m\na,1\na,2\n", "row 3: the case a is in row 2 too"),
        ("case,length_m,notes\na,1,mine\nTotal,1,\n", "row 3: Total looks like"),
        ("case,length_m\na,1\n#2 mirror,2\n", "row 3: may be a case or a comment"),
        ("length_m\n", "no case follows"),
        ("", "has no rows"),
    ],
)
def test_a_wrong_table_is_refused_by_its_row(content, refusal):
    with pytest.raises(BadInput, match=re.escape(refusal)):
        cases(content)
