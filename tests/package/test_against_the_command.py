"""Each function gives the command's columns and numbers, which the command's own tests tie to outside authorities."""

import datetime as dt
import inspect
import json
import re
from pathlib import Path

import lime_moon
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::lime_moon.LimeWarning")
IZANA = {"lat": 28.309, "lon": -16.499}
AT_IZANA = "--lat 28.309 --lon -16.499"
TIME = "2022-01-20T02:00:00Z"
BANDS = "examples/mission/bands.csv"


def subcommands(command, words=""):
    listed = re.search(r"Commands:\n(.*?)\n\n", command.run(f"{words} --help").stdout, re.DOTALL)
    if not listed:
        return [words.strip()]
    names = set(re.findall(r"^  (\w+)", listed[1], re.MULTILINE)) - {"help", "completions"}
    return [leaf for name in names for leaf in subcommands(command, f"{words} {name}")]


def test_every_subcommand_is_a_function_whose_keywords_are_its_flags(command):
    every = subcommands(command)
    assert len(every) > 20
    for words in every:
        flags = set(re.findall(r"^ +(?:-\w, )?--([a-z0-9-]+)", command.run(f"{words} --help").stdout, re.MULTILINE))
        parameters = inspect.signature(getattr(lime_moon, words.replace(" ", "_"))).parameters.values()
        named = {one.name.strip("_").replace("_", "-"): one.kind == one.KEYWORD_ONLY for one in parameters}
        assert {name for name, is_option in named.items() if is_option} <= flags, words
        assert flags - set(named) <= {"format", "quiet", "help"}, words


def test_released_keywords_keep_their_order():
    for line in (Path(__file__).parent / "released-keywords.txt").read_text().splitlines()[1:]:
        name, *released = line.split()
        parameters = inspect.signature(getattr(lime_moon, name)).parameters.values()
        leading = [one.name for one in parameters if one.kind != one.KEYWORD_ONLY]
        now = [*leading, "*", *(one.name for one in parameters if one.kind == one.KEYWORD_ONLY)]
        assert now[: len(released)] == released


@pytest.mark.parametrize(
    ("keywords", "line"),
    [
        ({"time": TIME, **IZANA}, f"--time {TIME} {AT_IZANA}"),
        ({"time": TIME, "position": (5888.7, 1731.5, -3543.1)}, f"--time {TIME} --position 5888.7,1731.5,-3543.1"),
        ({"selenographic": [1, 384400, 3, -4, -11, 7]}, "--selenographic 1,384400,3,-4,-11,7"),
        ({"input": Path("examples/views.csv")}, "--input examples/views.csv"),
        (
            {"from_": dt.date(2022, 1, 3), "to": "2022-01-09", "step": dt.timedelta(minutes=1), "geostationary": 9.5},
            "--from 2022-01-03 --to 2022-01-09 --step 1m --geostationary 9.5",
        ),
        ({"time": TIME, "orbit": "examples/satellite.tle"}, f"--time {TIME} --orbit examples/satellite.tle"),
    ],
)
def test_every_kind_of_observer(command, keywords, line):
    command.agrees(lime_moon.geometry(**keywords), f"geometry {line}")
    command.agrees(lime_moon.simulate(**keywords), f"simulate {line}")


def test_the_models_options_and_the_provenance(command):
    keywords = {"time": TIME, **IZANA, "alt": "2.373km", "quantity": ["irradiance", "reflectance"], "breakdown": True}
    keywords |= {"uncertainty": "monte-carlo", "draws": 500, "seed": 2**63 + 5, "interpolation": "cubic"}
    line = f"simulate --time {TIME} {AT_IZANA} --alt 2373 --quantity irradiance,reflectance --breakdown"
    line += f" --uncertainty monte-carlo --draws 500 --seed {2**63 + 5} --interpolation cubic"
    frame = lime_moon.simulate(**keywords, srf="landsat-8", channels="B2,B4", band=("x", 700, 20.5))
    line += " --srf landsat-8 --channels B2,B4 --band x:700:20.5"
    command.agrees(frame, line)
    assert frame.attrs["provenance"] == json.loads(command.run(f"{line} --format json").stdout)["provenance"]
    one = f"simulate --time {TIME} {AT_IZANA}"
    command.agrees(lime_moon.simulate(time=TIME, **IZANA, spectrum=True), f"{one} --spectrum")
    command.agrees(
        lime_moon.simulate(time=TIME, **IZANA, correlation=True).astype({"channel": int}),
        f"{one} --correlation r.csv",
        "r.csv",
    )


def test_arrays_broadcast_to_the_rows_of_a_table(command):
    rng = np.random.default_rng(1)
    times = rng.integers(10**18, 17 * 10**17, 1500).astype("datetime64[ns]")
    lat, alt = rng.uniform(-90, 90, (3, 1)), rng.uniform(0, 4000, 1500)
    table = pd.DataFrame({"time": np.tile(times, 3), "lat": np.repeat(lat, 1500), "alt_m": np.tile(alt, 3)})
    table.to_csv("views.csv", index=False)
    table["time"] = table["time"].dt.tz_localize("UTC")
    line = "simulate --input views.csv --lon 12.5"
    command.agrees(lime_moon.simulate(time=times, lat=lat, lon=12.5, alt=alt), line)
    command.agrees(lime_moon.simulate(input=table, lon=12.5), line)
    command.agrees(
        lime_moon.simulate(input=table.set_index("time").rename_axis(None), lon=12.5).reset_index(drop=True), line
    )

    position = rng.normal(0, 3e4, (4, 3))
    named = pd.DataFrame(position, columns=["x_km", "y_km", "z_km"])
    pd.concat([pd.DataFrame({"time": [TIME] * 4}), named.assign(frame="J2000")], axis=1).to_csv("p.csv", index=False)
    for given in [position, named, named.iloc[:, ::-1]]:
        command.agrees(lime_moon.geometry(time=TIME, position=given), "geometry --input p.csv")
    typed = lime_moon.geometry(time=TIME, lat=["28.309 N"], lon=["16.499W"])
    assert typed["zenith_deg"].item() == lime_moon.geometry(time=TIME, **IZANA)["zenith_deg"].item()


def test_every_spelling_of_a_time_agrees(command):
    naive = dt.datetime(2022, 1, 20, 2, 0, 0, 250000)
    aware = dt.datetime(2022, 1, 20, 7, 30, 0, 250000, dt.timezone(dt.timedelta(hours=5.5)))
    spellings = [naive, aware, np.datetime64(naive), np.datetime64(naive, "ms"), pd.Timestamp(aware), aware.isoformat()]
    line = f"geometry {AT_IZANA} --time 2022-01-20T02:00:00.25Z"
    for time in [*spellings, *([one] for one in spellings), pd.Series([aware]), pd.DatetimeIndex([naive])]:
        command.agrees(lime_moon.geometry(time=time, **IZANA), line)
    for mixed in [spellings, spellings[:2]]:
        command.agrees(lime_moon.geometry(time=mixed, **IZANA).drop_duplicates(), line)


def test_a_response_as_arrays_or_a_dataframe(command):
    nm = np.linspace(600, 700, 37)
    response = np.sin((nm - 600) / 100 * np.pi) ** 2 / 3
    pd.DataFrame({"wavelength_nm": nm, "red": response, "blue": response[::-1] ** 2}).to_csv("srf.csv", index=False)
    line = f"simulate --time {TIME} {AT_IZANA} --srf srf.csv"
    for srf in [
        {"red": (nm, response), "blue": np.c_[nm, response[::-1] ** 2]},
        pd.read_csv("srf.csv", dtype=str).astype(float),
    ]:
        command.agrees(lime_moon.simulate(time=TIME, **IZANA, srf=srf), line)
    alone = lime_moon.simulate(time=TIME, **IZANA, srf=(nm, response))
    assert alone["irradiance_channel"].item() == command.rows(line)["irradiance_red"].item()


def test_a_mission_from_images_to_gains(command):
    observed = lime_moon.image(input="examples/mission/views.csv", breakdown=True)
    command.agrees(observed, "image --input examples/mission/views.csv --breakdown")
    observed = lime_moon.image(input="examples/mission/views.csv")
    command.run("image --input examples/mission/views.csv -o files")
    command.agrees(lime_moon.compare(observed, srf=BANDS), f"compare files --srf {BANDS}")
    command.agrees(lime_moon.compare(observed, srf=BANDS, summary=True), f"compare files --srf {BANDS} --summary")
    keywords = {
        "srf": BANDS,
        "step_at": dt.date(2021, 3, 1),
        "form": "exponential+linear",
        "tau": np.timedelta64(400, "D"),
    }
    line = f"trend files --srf {BANDS} --step-at 2021-03-01 --form exponential+linear --tau 400d"
    command.agrees(lime_moon.trend(observed, **keywords), line)
    command.agrees(
        lime_moon.trend(observed, **keywords, gains=True, every="7d"), f"{line} --gains g.csv --every 7d", "g.csv"
    )
    command.agrees(
        lime_moon.trend([observed[:9], observed[9:]], **keywords, residuals=True), f"{line} --residuals r.csv", "r.csv"
    )
    glod, srf = "examples/compare/observations", "examples/compare/responses.csv"
    command.agrees(lime_moon.compare(glod, srf=srf, filter_3sigma=True), f"compare {glod} --srf {srf} --filter-3sigma")


def test_one_result_goes_into_the_next(command):
    observed = lime_moon.image(input="examples/mission/views.csv")
    command.run("image --input examples/mission/views.csv -o a.csv")
    command.run(f"compare a.csv --srf {BANDS} -o rows.csv")
    period = {"from_": dt.date(2019, 1, 1), "to": dt.timedelta(days=900)}
    terms = lime_moon.trend(lime_moon.compare(observed, srf=BANDS), **period)
    command.agrees(terms, "trend rows.csv --from 2019-01-01 --to +900d")
    both = lime_moon.intercal(observed, observed[:20], srf=BANDS, versus_band=("red", 640, 50), pair=[("red", "red")])
    observed[:20].to_csv("b.csv", index=False)
    command.agrees(both, f"intercal a.csv --srf {BANDS} --versus b.csv --versus-band red:640:50 --pair red=red")
    none = lime_moon.plan("2027-01-07", "+1d", geostationary=0)
    assert len(none) == 0 and list(lime_moon.simulate(input=none).filter(like="_500")) != []


def test_the_other_subcommands(command):
    command.agrees(lime_moon.show("landsat-8"), "show landsat-8")
    model = Path("examples/budgets/mass.toml")
    command.agrees(lime_moon.budget(model, draws=2000, seed=4), f"budget {model} --draws 2000 --seed 4")
    water = "examples/sensor/water.csv"
    frames = lime_moon.sensor("examples/rosis.toml", scene=water, frames=20, only=["noise", "dark"])
    command.agrees(frames, f"sensor examples/rosis.toml --scene {water} --frames 20 --only noise,dark")
    installed = lime_moon.data_import(BANDS, name="mycam")
    assert installed.empty and any("mycam" in note for note in installed.attrs["notes"])
    assert "mycam" in set(lime_moon.data_list()["name"])
    with pytest.raises(lime_moon.UsageError, match="versus is needed"):
        lime_moon.intercal("a.csv")
    with pytest.raises(lime_moon.UsageError, match="residuals cannot be used with gains"):
        lime_moon.trend("a.csv", gains=True, residuals=True)


def test_an_image_as_an_array(command):
    file = "examples/mission/images/2018-01-04-red.npy"
    line = f"image {file} --time 2018-01-04T00:00 --geostationary 0 --channel red --ifov-urad 280 --gain 3.4e-5"
    keywords = {"time": dt.datetime(2018, 1, 4), "geostationary": 0, "channel": "red", "ifov_urad": 280, "gain": 3.4e-5}
    counts = np.load(file)
    from_file = lime_moon.image(file, **keywords)
    command.agrees(from_file, line)
    for image in [counts, np.asfortranarray(counts), counts.astype(">f8")[None], counts.tolist()]:
        assert lime_moon.image(image, **keywords).drop(columns="file").equals(from_file.drop(columns="file"))
    assert lime_moon.image(np.ma.masked_greater(counts, 0.9 * counts.max()), **keywords)["flag_red"].item() == "gaps"
    raw = lime_moon.image(
        2.0 * counts + 7, dark_frame=np.full(counts.shape, 7), flat=np.full(counts.shape, 2), **keywords
    )
    assert raw["irradiance_red"].item() == from_file["irradiance_red"].item()
    assert lime_moon.image(counts, window=(0, 0, 12, 12), **keywords)["flag_red"].item() == "no_moon"


def test_plans(command):
    span, line = {"from_": "2022-01-03", "to": np.datetime64("2022-01-31")}, "plan --from 2022-01-03 --to 2022-01-31"
    site = lime_moon.plan(**span, **IZANA, min_elevation=20, phase=(5, 60), side="waning")
    command.agrees(site, f"{line} {AT_IZANA} --min-elevation 20 --phase 5:60 --side waning")
    port = lime_moon.plan(**span, orbit="examples/satellite.tle", port=98.4, roll=(-20, 0))
    command.agrees(port, f"{line} --orbit examples/satellite.tle --port 98.4 --roll -20:0")
    command.agrees(
        lime_moon.plan("2022-01-01", "2023-01-01", eclipses=True), "plan --from 2022-01-01 --to 2023-01-01 --eclipses"
    )
    command.agrees(lime_moon.plan(**span, eclipses=True), f"{line} --eclipses")


def test_the_manuals_examples_print_what_they_say(capsys):
    code = "".join(re.findall(r"```python\n(.*?)```", Path("docs/python.md").read_text(), re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)$", code, re.MULTILINE)
