"""What a user of Hydra writes either works as Hydra documents it, or is refused with our way."""

import re
from pathlib import Path

import pytest

import pipeline
from pipeline import BadInput
from pipeline.config.overrides import words_of
from pipeline.config.reading import read_mapping, read_request
from tests.support.configs import mine


def test_references_work_on_the_command_line(monkeypatch):
    for name, value in {
        "OUTD": "results",
        "N": "1e5",
        "SEED": str(10**18 - 1),
        "ON": "True",
    }.items():
        monkeypatch.setenv(name, value)
    Path("sun.csv").write_text("angle (mrad),radiance\n0,1\n4,1\n")
    request = read_request(
        [
            "output=${oc.env:OUTD}/${system.length_m}.zarr",
            "photons=${oc.env:N}",
            "seed=${oc.env:SEED}",
            "dry_run=${oc.env:ON}",
            "system.length_m=3",
            "system.receiver_length_m=${.length_m}",
            "system.aperture_width_m=1,${system.length_m}",
            "system.sunshape=table",
            "system.sunshape_file=${oc.env:UNSET,sun.csv}",
            r"description=costs \${5}",
        ]
    )
    settings, constants = request.settings, request.study.constants
    assert Path(request.output) == Path("results/3.zarr") and settings.description == "costs ${5}"
    assert (settings.photons, settings.dry_run, constants["seed"]) == (10**5, True, 10**18 - 1)
    assert (constants["receiver_length_m"], constants["sunshape_file"]) == (3, "sun.csv")
    assert request.study.dimensions[0].labels == [1, 3]


def test_the_working_folder_and_the_studys_name_can_be_referred_to():
    expected = Path.cwd() / "mine.zarr"
    assert Path(mine("output: ${hydra:runtime.cwd}/${name}.zarr").output) == expected
    assert Path(mine("photons: 5", "output=${hydra:runtime.cwd}/${name}.zarr").output) == expected
    assert read_request(["system=dish", "output=${name}.zarr"]).output == "dish.zarr"


@pytest.mark.parametrize(
    ("text", "words", "our_way"),
    [
        ("hydra: {run: {dir: out}}", "", "mine.yaml: hydra.run.dir=out: .* as `output`"),
        ("hydra.sweep.dir: out", "", "as `output`"),
        ("hydra: {sweeper: {params: {system.length_m: '1,2'}}}", "", "under `axes`"),
        ("defaults: [override /hydra/launcher: joblib]", "", "choose cluster="),
        ("hydra: {job: {chdir: true}}", "", "hydra.job.chdir=true: .* leave it out"),
        ("output: ${hydra:runtime.output_dir}/a.zarr", "", r"only \${hydra:runtime.cwd}"),
        ("photons: 5", "hydra.run.dir=out", "as `output`"),
        ("photons: 5", "+hydra.sweeper.params.x=1,2", "under `axes`"),
        ("photons: 5", "hydra/launcher=submitit_slurm", "choose cluster="),
        ("photons: 5", "system=trough,dish", "once for each"),
        ("photons: 5", "output=${oc.env:UNSET}/a.zarr", "output: .*'UNSET' not found"),
        ("photons: 5", "system.length_m=1,2 output=${system.length_m}", "output: .* varies"),
        ("# nothing yet\n", "", "mine.yaml: it is empty"),
    ],
)
def test_a_habit_that_cannot_work_is_refused_with_our_way(text, words, our_way):
    with pytest.raises(BadInput, match=our_way):
        mine(text, *words.split())


def test_what_holds_here_anyway_is_accepted():
    text = "photons: 5\nhydra: {mode: MULTIRUN, output_subdir: null, job: {chdir: false}}"
    assert mine(text, "hydra.job.chdir=false").settings.photons == 5


def test_multirun_sweeps_and_a_config_name_is_refused():
    assert pipeline.run("-m system.length_m=1,2 dry_run=true").length_m.values.tolist() == [1, 2]
    with pytest.raises(BadInput, match=re.escape("--config-dir DIR +sweep=NAME")):
        pipeline.run("--config-name=mine")


def nested(first, further):
    return "\n".join([f"a0: {first}", *(further.format(i=i + 1, last=i) for i in range(9))])


@pytest.mark.parametrize(
    "text",
    [
        nested("&a0 [1, 1]", "a{i}: &a{i} [" + "*a{last}, " * 9 + "]"),
        nested("&a0 {x: 1}", "a{i}: &a{i} {{<<: [" + "*a{last}, " * 9 + "]}}"),
        "a: &a [1, *a]",
        nested("x", "a{i}: " + "${{a{last}}}" * 9),
        nested("[1]", "a{i}: [" + "'${{..a{last}}}', " * 9 + "]"),
        nested("x", "a{i}: " + "${{oc.select:a{last}}}" * 9),
    ],
    ids=["aliases", "merges", "a loop", "references", "relative ones", "through a resolver"],
)
def test_a_small_file_that_stands_for_a_huge_one_is_refused(text):
    with pytest.raises(BadInput, match=r"nested too deeply.* 100,000 values"):
        mine(text)


def test_aliases_and_references_in_ordinary_numbers_are_read():
    cases = "".join(f"  c{i}: {{<<: *base, length_m: {i + 1}}}\n" for i in range(20))
    study = mine(
        "cases:\n  base: &base {reflectivity: '${system.receiver_absorptivity}'}\n" + cases
    ).study
    assert study.size == 21 and (study.columns["reflectivity"].values == 1).all()


def test_a_quoted_number_and_a_no_break_space_are_read():
    request = mine('system: {receiver_radius_m: "0.035"}\ndescription: A 5\xa0m trough')
    assert request.study.constants["receiver_radius_m"] == 0.035
    assert request.settings.description == "A 5\xa0m trough"


def test_a_line_of_words_keeps_the_backslashes_of_its_paths(capsys):
    line = r"""output=C:\runs\a.zarr "measured=\\host\my data\m.csv" name=a\ b 'x=D:\t'"""
    expected = [r"output=C:\runs\a.zarr", r"measured=\\host\my data\m.csv", "name=a b", r"x=D:\t"]
    assert words_of(line) == expected
    pipeline.run(r"output=runs\a.zarr dry_run=true")
    assert r"runs\a.zarr is new" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("kind", "way"), [("dish", "system=dish"), ("dishh", "system=NAME; did you mean dish?")]
)
def test_system_kind_on_the_command_line_is_refused_with_the_way_to_choose_one(kind, way):
    with pytest.raises(BadInput) as refusal:
        read_request(["system.aperture_radius_m=1", f"system.kind={kind}"])
    expected = f"system.kind={kind}: on the command line, choose a system with {way}"
    assert str(refusal.value) == expected


@pytest.mark.parametrize(
    "study",
    [
        {"system": {"kind": "dish"}},
        {"system.kind": "dish"},
        {"sweep": "trough_aberration", "system.kind": "trough"},
    ],
)
def test_a_mapping_names_its_system_by_kind(study):
    assert read_mapping(study).study.system.name == study.get("system.kind", "dish")
