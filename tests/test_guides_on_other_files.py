"""Each guide gives the right numbers on a reader's file, with only its marked cell changed."""

import ast
import re
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
import samples
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer
from site_downloads import NAMES_FILES, files_of, write_download

NBS = Path(__file__).parents[1] / "nbs"
GUIDES = {path.stem.split("_", 1)[1]: path for path in sorted(NBS.glob("guides/*.ipynb"))}
WITH_FILES = [
    "your_data",
    "gnss_station",
    "earthquake",
    "laboratories",
    "calibrating",
    "associating",
]
LAT, LON = -33.5, 151.25
EARTH = Geod(ellps="WGS84")
MIDNIGHT_UTC = "2023-03-01 00:00:18"  # A log is in GPS time.


def code_cells(path):
    cells = nbformat.read(path, as_version=4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


def as_on_the_page(guide):
    hidden = re.compile(r"(?m)^#\| *(hide|echo: false)$")
    return [code for code in code_cells(GUIDES[guide]) if not hidden.search(code)]


def as_downloaded(guide):
    Path("downloads").mkdir()
    write_download(GUIDES[guide], Path("downloads", "guide.ipynb"))
    return code_cells("downloads/guide.ipynb")


@pytest.fixture(params=[as_on_the_page, as_downloaded])
def run(request, tmp_path, monkeypatch):
    """Runs a guide with other values for some of its names, and gives all of its variables."""
    monkeypatch.chdir(tmp_path)

    def variables_of(guide, **own):
        cells, variables = request.param(guide), {}
        marked = [code for code in cells if code.startswith(NAMES_FILES)]
        assert len(marked) == (guide in WITH_FILES)
        assert all(name in marked[0] for name in own if marked)
        for step in ast.parse("\n".join(cells)).body:
            assert not isinstance(step, ast.Assert)
            name = ast.unparse(step.targets[0]) if isinstance(step, ast.Assign) else ""
            exec(f"{name} = {own.pop(name)}" if name in own else ast.unparse(step), variables)
        assert own == {}, "the guide no longer assigns these"
        return variables

    yield variables_of
    plt.close("all")


def moved(lat, lon, east, north):
    lon, lat, _ = EARTH.fwd(lon, lat, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
    return lat, lon


def write_log(errors, seconds, sigma):
    """A log in RTKLIB's format, whose fixes lie these metres east and north of the mark."""
    times = pd.date_range(MIDNIGHT_UTC, periods=len(errors), freq=f"{seconds}s")
    rows = [
        "{:%Y/%m/%d %H:%M:%S}.000 {:.10f} {:.10f}".format(time, *moved(LAT, LON, *error))
        + f" 80 1 9 {sigma} {sigma} {3 * sigma} 0 0 0 0 0"
        for time, error in zip(times, errors, strict=True)
    ]
    Path("log.pos").write_text("\n".join([*samples.RTKLIB.splitlines()[:3], *rows, ""]))
    return repr("log.pos")


@pytest.mark.parametrize("guide", WITH_FILES)
def test_a_guide_ships_every_file_that_it_reads(guide, tmp_path):
    write_download(GUIDES[guide], tmp_path / "guide.ipynb")
    named = re.findall(r"\w+\.csv", "\n".join(code_cells(tmp_path / "guide.ipynb")))
    assert {file.name for file in tmp_path.glob("*.csv")} == set(named) != set()
    assert all(file.is_file() for file in files_of(GUIDES[guide]))


def test_start(run):
    log = write_log(np.full((60, 2), 0.0), 600, 2)
    results = run("start", day=f"ec.read({log})")["results"]
    assert results.n.tolist() == [36, 24]
    assert_allclose(results[["lat", "lon", "semi_major"]], [[LAT, LON, 2 * 2.44775]] * 2, 1e-5)


def test_your_data_in_plain_coordinates(run):
    Path("mine.txt").write_text("sigma\tpeg\ty\tx\n2\tB\t1\t5\n2\tB\t3\t7\n1\tA\t90\t-40\n")
    found = run("your_data", FILE="'mine.txt'", HOW="{}", TARGET="'peg'")
    results = found["results"].set_index("group").loc[["B", "A"]]
    assert_allclose(results[["x", "y", "sigma_x"]], [[6, 2, 2], [-40, 90, 1]])
    assert_allclose(found["fix"].std, 3**0.5)


def test_gnss_station_south_of_the_equator(run):
    errors = np.repeat([[0, 0], [0.3, 0.4]], 30, axis=0)
    found = run("gnss_station", FILE=write_log(errors, 1, 0.01))
    assert found["moved"].significant
    assert_allclose(found["moved"].offset, [0.3, 0.4], atol=1e-4)
    on_grid = Transformer.from_crs(4326, 32756).transform(LAT, LON)
    assert_allclose(found["visits"][["easting", "northing"]], [on_grid], rtol=0, atol=0.5)


def test_earthquake_across_the_date_line(run):
    offsets = {"A": (900, 0), "B": (-900, 0), "C": (0, 900), "D": (0, -900), "far": (9e4, 0)}
    rows = [
        "{};{:.7f};{:.7f};{}".format(name, *moved(-20, 180, *offset), 50 if name == "far" else 3000)
        for name, offset in offsets.items()
    ]
    Path("quake.csv").write_text("\n".join(["author;latitude;longitude;sigma (m)", *rows]))
    found = run("earthquake", FILE="'quake.csv'")
    fix = found["fix"]
    assert fix.kept.tolist() == [True] * 4 + [False]
    assert EARTH.inv(180, -20, fix.lon, fix.lat)[2] < 1
    assert_allclose(fix.std, 3000, rtol=1e-3)
    assert found["moved"].distance == pytest.approx(300, abs=1)


def test_laboratories_with_a_transposed_budget(run):
    Path("mine.csv").write_text("name;value;own;scale\nA;10;4;1\nB;12;4;1\ncorrelation;;0;0 to 1\n")
    Path("labs.csv").write_text("sigma,value,who\n1,5,a\n1,9,b\n")
    found = run("laboratories", BUDGET="'mine.csv'", COMPARISON="'labs.csv'", LABORATORY="'who'")
    assert_allclose([*found["fix"].mean, *found["fix"].std], [11, 3], rtol=1e-6)
    table = found["table"].loc[["weighted mean", "with a floor"], ["value", "sigma"]]
    assert_allclose(table, [[7, 0.5**0.5], [7, 2]], rtol=1e-6)


def test_calibrating_on_five_minutes_of_centimetres(run, capsys):
    angles = np.repeat(np.arange(10), 30)  # The miss is 4 mm, and turns every 30 seconds.
    errors = 0.004 * np.column_stack([np.cos(angles), np.sin(angles)])
    found = run("calibrating", FILE=write_log(errors, 1, 0.01), MARK=f"{LAT}, {LON}")
    assert "60 visits of 5s" in capsys.readouterr().out
    assert found["shown"].columns.tolist() == ["1s", "5s", "30s"]
    assert_allclose(found["shown"].astype(float), 0.004, rtol=0.01)
    semi_major = found["latest"].combine(calibration=found["calibration"]).ellipse().semi_major
    assert semi_major == pytest.approx(0.004, rel=0.02)


@pytest.mark.parametrize(
    ("header", "unit"),
    [("x,y,sigma", 1), ("ra,dec,sigma (arcsec)", 1 / 3600)],
    ids=["plain", "sky"],
)
def test_associating_reads_the_reader_s_own_files(run, header, unit):
    objects, axes = np.array([[10.0, 20], [11, 20], [10, 21]]), header.split(",")[:2]
    seen = {"sightings": [[1, 0], [-1, 0], [0, 0]], "a": [[0, 0.5]], "b": [[0, -0.5]]}
    objects *= 1 if unit < 1 else 1000
    for name, offsets in seen.items():
        places = (objects[:, None] + unit * np.array(offsets)).reshape(-1, 2)
        rows = [f"{east:.9f},{north:.9f},1" for east, north in places]
        Path(f"{name}.csv").write_text("\n".join([header, *rows]))
    found = run("associating", CATALOGUES="['a.csv', 'b.csv']", HOW_FOR_CATALOGUES="{}")
    emitters = found["emitters"].round(6).sort_values(axes)
    assert_allclose(emitters[axes], objects[[0, 2, 1]], rtol=0, atol=1e-6)
    assert found["pairs"].groupby("match").file.nunique().tolist() == [2, 2, 2]


def test_tracks_with_other_sensors(run):
    noises = "ec.ellipse_to_cov([30, 5, 9], [2, 4, 1], [10, 20, 95], sigma=1)"
    nees = run("tracks", noises=noises)["table"].NEES
    assert nees["one tracker"] == pytest.approx(1, abs=0.2)
    assert nees["convolve"] > 1.2 > nees["ci"]
