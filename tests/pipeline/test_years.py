"""What a user sees of a year: the ways to ask for one, its store, its figures and its export."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import pipeline
from pipeline.commands import export, reference
from pipeline.config.reading import read_mapping, read_request
from pipeline.export import tables
from pipeline.figures.cascades import cascade_figure
from pipeline.figures.days import day_and_hour_figure
from pipeline.report import repeat, summary
from pipeline.report.wording import with_error
from pipeline.results.words import short_names
from sweeps.refusal import BadInput
from tests.support import weather_files as files
from tests.support.configs import mine
from tests.support.weather_files import made_up, plain_table, saved, with_site


def site(name, start="2019", days=365, **changes):
    saved(Path(name), with_site(plain_table(made_up(start, days).assign(**changes))))
    return name


@pytest.fixture(scope="module")
def year():
    """Its axis is askew, so that no symmetry hides a wrong azimuth."""
    system = {"kind": "trough", "axis_azimuth_deg": 30}
    return pipeline.evaluate({"system": system, "weather": "greensboro", "photons": 3e4})


@pytest.mark.parametrize(
    "words",
    [
        "weather=greensboro",
        "system.weather=greensboro",
        "axes.weather=[greensboro]",
        "cases={a:{weather:greensboro}}",
        "cases=sites.csv",
    ],
)
def test_a_weather_anywhere_makes_a_year_which_the_repeat_keeps(words):
    saved(Path("sites.csv"), ["Case;Weather;axis_azimuth_deg", "a;greensboro;90"])
    request = read_request(["system=trough", words])
    assert "annual_dni" in request.study.system.result_names
    assert "weather=greensboro: TMY3, 36.10 N, 79.95 W" in request.files_read
    (study_file,) = repeat.study_files(xr.Dataset(attrs=request.attrs))
    assert read_mapping(yaml.safe_load(study_file)).study.identity() == request.study.identity()


def test_a_study_files_weather_lies_beside_it_and_can_be_undone():
    Path("my_conf/sweep").mkdir(parents=True)
    site("my_conf/sweep/site.csv")
    text = "weather: {file: site.csv, units: {time: end}}\nweather_time_shift_min: 60"
    assert mine(text).study.constants["latitude_deg"] == files.LATITUDE
    assert "weather" not in mine("weather: site.csv", "weather=null").study.system.keys


@pytest.mark.parametrize(
    "words", ["system.axis_azimuth_deg=90", "weather_time_shift_min=5", "cases=axes.csv"]
)
def test_a_years_key_needs_weather(words):
    saved(Path("axes.csv"), ["case,axis_azimuth_deg", "a,90"])
    with pytest.raises(BadInput, match="it is a key of a year, and needs weather=FILE"):
        read_request(["system=trough", words])


@pytest.mark.parametrize(
    ("system", "key"),
    [("trough", "ambient_temperature_k=280"), ("dish_cavity", "mirror_back_emissivity=0.5")],
)
def test_a_key_that_a_year_passes_over_is_named(system, key):
    request = read_request([f"system={system}", "weather=greensboro", f"system.{key}"])
    assert request.warnings()[0].startswith(f"system.{key.partition('=')[0]} has no effect")


def test_the_inlet_does_not_follow_an_air_temperature_that_has_no_effect():
    words = "system=trough weather=greensboro system.ambient_temperature_k=280"
    assert read_request(words.split()).study.constants["inlet_temperature_k"] == 298.15


def test_a_faulty_wind_stops_only_the_studies_that_need_it():
    weather = f"weather={site('calm.csv', wind_speed=-999)}"
    assert "wind speed is unusable" in read_request(["system=trough", weather]).warnings()[0]
    read_request(["system=tower", weather, "system.receiver_temperature_k=800"])
    with pytest.raises(BadInput, match="wind speed is unusable in rows 4 to 8763"):
        read_request(["system=trough", weather, "system.stow_wind_m_s=10"])


@pytest.mark.slow
def test_a_heat_balance_needs_a_sound_wind_or_none():
    site("calm.csv", wind_speed=-999)
    with pytest.raises(BadInput, match=r"the heat balance needs it.*wind_speed: null"):
        read_request(["+sweep=trough_year", "weather=calm.csv"])
    read_request(["+sweep=trough_year", "weather={file: calm.csv, columns: {wind_speed: null}}"])


def test_a_clock_that_is_off_fails_and_passes_with_the_shift_that_is_named():
    saved(Path("utc.epw"), files.epw(made_up(), zone=files.ZONE + 1))
    study = {"system": {"kind": "trough"}, "weather": "utc.epw", "photons": 3e4}
    with pytest.warns(UserWarning, match="a check failed"):
        wrong = pipeline.evaluate(study)
    assert wrong.check_status.sel(check="weather_clock") == 0
    shift = float(re.search(r"weather_time_shift_min=(\S+)", summary.notes(wrong)[0])[1])
    assert shift == pytest.approx(60, abs=1)
    mended = pipeline.evaluate(study | {"weather_time_shift_min": shift})
    assert mended.check_status.sel(check="weather_clock") == 1


@pytest.mark.slow
def test_the_help_lists_a_years_keys_and_results():
    text = reference.help_text(None)
    assert all(f"\n  {name} " in text for name in ("stow_wind_m_s", "annual_useful_energy"))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (452_345_678.9, 12_345.0, "452,346,000 ± 12,000"),
        (1_234_567.8, 3.2, "1,234,568 ± 3"),
        (452_345_678.9, 0.0, "452,346,000"),
        (999_999.2, 3.2, "999,999.2 ± 3.2"),
    ],
)
def test_millions_stay_readable(value, error, text):
    assert with_error(value, error) == text


def test_a_long_path_is_labelled_by_its_file():
    assert short_names(["/home/somebody/weather/files/denver.epw"], 20) == ["denver.epw"]


def test_the_map_has_each_hour_in_its_day(year):
    image = day_and_hour_figure(year, "hourly_absorbed_power", [], "").axes[0].images[0]
    np.testing.assert_allclose(
        image.get_array().T, year.hourly_absorbed_power.values.reshape(365, 24)
    )


def test_the_cascade_leaves_out_the_fates_that_are_zero(year):
    axes = cascade_figure(year, "annual_energy", [], "").axes[0]
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert "stowed" in year.fate.values
    assert "stowed" not in labels
    assert labels[:2] + labels[-1:] == ["sun down", "cosine", "absorbed"]


def test_the_exports_add_up_to_the_year_and_count_the_azimuth_as_sam_does(year):
    from pvlib.solarposition import get_solarposition
    from scipy.interpolate import RegularGridInterpolator

    tables.write(year, Path())
    hourly, monthly = pd.read_csv("hourly.csv", parse_dates=["time"]), pd.read_csv("monthly.csv")
    by_month = hourly.groupby(hourly.time.dt.month)["hourly_absorbed_power (W)"].sum() / 1000
    np.testing.assert_allclose(by_month, monthly["monthly_absorbed_energy (kWh)"])

    sun = get_solarposition(pd.DatetimeIndex(hourly.time).tz_localize("Etc/GMT+5"), 36.1, -79.95)
    table = np.loadtxt("sam_solar_position.csv", delimiter=",")
    look_up = RegularGridInterpolator(
        (table[1:, 0], table[0, 1:]), table[1:, 1:], bounds_error=False, fill_value=0
    )
    efficiency = look_up(np.column_stack([sun.apparent_zenith, sun.azimuth - 180]))
    as_sam = efficiency * hourly["hourly_dni (W/m2)"] * year.aperture_area.item()
    ours = hourly["hourly_absorbed_power (W)"]
    assert (as_sam - ours).abs().sum() < 0.01 * ours.sum()

    from_north, zenith, listed = np.loadtxt("sam_eta_map.csv", delimiter=",").T
    np.testing.assert_allclose(listed, look_up(np.column_stack([zenith, from_north - 180])))
    assert 50 <= from_north.min() < from_north.max() <= 310  # where Greensboro's sun can be


@pytest.mark.slow
def test_a_store_grows_by_a_longer_weather_without_its_earlier_files(run):
    words = "system=trough photons=3e4 output=sites.zarr weather="
    first = run(f"{words}greensboro,{site('short.csv')}")
    Path("short.csv").unlink()
    whole = run(f"{words}greensboro,{site('leap.csv', '2020', 366)} report=true")
    assert whole.complete.all()
    assert whole.latitude_deg.values.tolist() == [36.1, files.LATITUDE, files.LATITUDE]
    np.testing.assert_array_equal(
        whole.hourly_absorbed_power[:2, :8760], first.hourly_absorbed_power
    )

    times = xr.open_zarr("sites.zarr", chunks=None).time
    assert times.count("weather_row").values.tolist() == [8760, 8760, 8784]
    assert times.sel(weather="short.csv")[8759] == np.datetime64("2019-12-31T23:30")
    drawn = {path.stem for path in Path("sites.figures").iterdir()}
    assert drawn >= {"hourly_absorbed_power", "monthly_absorbed_energy_by_weather"}
    assert export.main(["sites.zarr"]) == 0
    assert len(pd.read_csv("sites.export/hourly.csv")) == 2 * 8760 + 8784
