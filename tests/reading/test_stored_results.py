"""Our own results reopen whole, and an output replaces nothing but an earlier result."""

import json
import shlex
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.cli import main

# Each kind of table has a header, a first position, a step between rows, and the flags to read it.
EARTH = {
    "degrees": ("lat,lon", [-33.9, 151.2], 1e-5, ""),
    "kilometres": ("B,L", [60.1, 24.9], 1e-3, "--columns lat=B,lon=L --error-unit km"),
    "feet": ("easting,northing", [1e6, 2e5], 1, "--crs EPSG:2263 --error-unit m"),
    "old datum": ("lat,lon", [52.0, -1.0], 1e-5, "--crs EPSG:4277"),
    "to a grid": ("lat,lon", [52.0, -1.0], 1e-5, "--crs EPSG:4277 --output-crs EPSG:27700"),
    "heights": ("lat,lon,elevation", [40.0, 20.0, 100], 1e-5, "--dims 3"),
    "depths": ("lat,lon,depth (km)", [40.0, 20.0, 9], 1e-5, "--dims 3"),
}
ELSEWHERE = {
    "sky": ("ra,dec", [359.99, -70.0], 1e-7, "--error-unit mas"),
    "plane": ("x,y", [5.0, -3.0], 1, ""),
    "swapped": ("x,y", [5.0, -3.0], 1, "--columns x=y,y=x"),
    "feet on a plane": ("east (ft),north (ft)", [5.0, -3.0], 1, "--error-unit cm"),
    "space": ("x,y,z", [5.0, -3.0, 1.0], 1, ""),
    "line": ("speed (km/s)", [300.125], 1, "--columns 'value=speed (km/s)'"),
    "compass": ("value (deg)", [359.5], 1, "--angles 0"),
    "heading": ("value (rad)", [3.1], 0.02, "--angles 0"),
}
FLAGS = [
    "--input-sigma 2",
    "--decimal ,",
    "--encoding cp1251",
    "--format csv",
    "--where 'quality == 1'",
    "--assume-sigma 7",
    "--date-order mdy",
    "--ignore remark",
    "--errors-on ground",
]
NAMES = ["-A", "'-A", "=1+1", "@x", "#7", "# B", "total", "Mean", "NA", "007", "Ж", 'a "b", c']
SAME = "lat lon height depth ra dec mean unit angles cov datum_error source_datum"


def run(command, status=0):
    done = CliRunner().invoke(main, shlex.split(command))
    assert done.exit_code == status, done.output
    return done


def results(command):
    return [json.loads(line) for line in run(f"{command} --json").stdout.splitlines()]


def write_table(path, kind, names, flags, rng):
    header, start, step, _ = (EARTH | ELSEWHERE)[kind]
    k, n = len(start), 2 * len(names)
    table = pd.DataFrame(start + step * rng.random((n, k)), columns=header.split(","))
    sigmas = ["sigma"] if k == 1 else [f"sigma_{axis}" for axis in "xyz"[:k]]
    table[sigmas] = rng.uniform(1, 3, (n, k)) * (step if kind == "heading" else 1)
    for pair in ["xy", "xz", "yz"][: k * (k - 1) // 2]:
        table[f"rho_{pair}"] = rng.uniform(-0.45, 0.45, n)
    table = table.assign(site=names * 2, quality=1, remark="")
    table.loc[n] = table.loc[0]
    table.loc[n, "site"] = "last"  # A last row named "total" would be taken for a footer.
    commas = {"sep": ";", "decimal": ","} if "--decimal ," in flags else {}
    encoding = "cp1251" if "--encoding cp1251" in flags else "utf-8"
    table[["quality", *table.columns.drop("quality")]].to_csv(
        path, index=False, encoding=encoding, **commas
    )


@pytest.mark.parametrize(
    ("kind", "ending"),
    [(kind, ending) for kind in EARTH | ELSEWHERE for ending in ("csv", "jsonl")]
    + [(kind, ending) for kind in EARTH for ending in ("geojson", "gpkg")],
)
def test_results_reopen_whole_whatever_flags_are_repeated(tmp_path, kind, ending):
    rng = np.random.default_rng([*f"{kind} {ending}".encode()])
    flags, names = ([each for each in choices if rng.random() < 0.5] for choices in (FLAGS, NAMES))
    source, stored = tmp_path / "fixes.csv", tmp_path / f"results.{ending}"
    write_table(source, kind, names, flags, rng)
    reading = " ".join([(EARTH | ELSEWHERE)[kind][-1], *flags])
    command = f"combine {source} --by site --method convolve {reading}"
    first = results(command + f" --output {stored}" * (ending != "jsonl"))
    if ending == "jsonl":
        stored.write_text(run(f"{command} --json").stdout)
    for repeated in (reading, ""):
        again = {r["group"]: r for r in results(f"combine {stored} --by group {repeated}")}
        assert again.keys() == {result["group"] for result in first}
        for then in first:
            now = again[then["group"]]
            assert now["skipped"] == 0
            for name in SAME.split():
                assert (name in now) == (name in then), name
                if isinstance(then.get(name, ""), str):
                    assert now.get(name) == then.get(name), name
                else:
                    assert_allclose(now[name], then[name], rtol=1e-9, atol=1e-12, err_msg=name)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fixes.csv").write_text("lat,lon,sigma,site\n60,10,3,a\n60.00001,10,4,b\n")
    return tmp_path


def test_stored_headings_differ_the_short_way_round(here):
    for name, sign in (("before", 1), ("after", -1)):
        (here / "in.csv").write_text(f"value,sigma\n{sign * 3.1},0.1\n{sign * 3.08},0.1\n")
        run(f"combine in.csv --angles 0 --output {name}.csv")
    (moved,) = results("difference before.csv after.csv")
    assert moved["value"] == pytest.approx(2 * np.pi - 6.18)
    assert not moved["significant"]


def test_a_budgets_result_reopens_whatever_its_sources_are_called(here):
    (here / "budget.csv").write_text("lab,value,x,y\nA,10,1,2\nB,12,2,1\ncorrelation,,0,0.5\n")
    (stored,) = results("budget budget.csv --output out.csv")
    assert_allclose(ec.read("out.csv").cov, [stored["cov"]])


def test_keys_are_never_taken_for_the_results_own_columns(here):
    table = pd.DataFrame({"x": [1.0, 3], "y": 2, "sigma": 1, "lat": 5, "lon": 6, "unit": "km"})
    stored = ec.combine_groups(table, ["lat", "lon"], columns="x=x,y=y")
    stored.insert(1, "z", 7)
    assert ec.from_frame(stored).y.tolist() == [[2, 2]]


def test_a_mistyped_column_in_where_is_refused(here):
    run("compare fixes.csv --output out.csv")
    assert len(ec.read("out.csv", where="method == convolve")) == 1
    with pytest.raises(ec.InputError, match="fits no column"):
        ec.read("out.csv", where="metod == convolve")


def test_stored_heights_are_left_out_beside_a_file_that_has_none(here):
    (here / "up.csv").write_text("lat,lon,height,sigma,sigma_z\n60,10,5,3,4\n")
    run("combine up.csv --dims 3 --output out.csv")
    assert ec.read(["out.csv", "fixes.csv"]).y.shape == (3, 2)


OUTPUTS = [
    *(f"combine fixes.csv --output out.{ending}" for ending in ("csv", "geojson", "gpkg", "html")),
    "combine fixes.csv --by site --output out.geojson",
    "combine fixes.csv --contributions out.csv",
    "difference fixes.csv fixes.csv --output out.csv",
    "calibrate --example --every 1h --output out.json",
]


@pytest.mark.parametrize("command", OUTPUTS)
def test_an_output_replaces_an_earlier_one_and_nothing_else(here, command):
    target = here / command.split()[-1]
    run(command)
    run(command)
    target.write_text(theirs := '{"type": "FeatureCollection", "name": "lat,lon,sigma"}\n')
    assert "would be lost" in run(command, 2).output
    assert target.read_text() == theirs


def test_a_geopackage_keeps_its_other_layers(here):
    geopandas = pytest.importorskip("geopandas")
    roads = geopandas.GeoDataFrame({"name": ["A1"]}, geometry=geopandas.points_from_xy([1], [2]))
    roads.set_crs(4326).to_file("project.gpkg", layer="roads")
    with closing(sqlite3.connect("project.gpkg")) as database, database:
        database.execute("CREATE TABLE styles AS SELECT 'red' AS colour")
    run("combine fixes.csv --by site --output project.gpkg")
    run("combine fixes.csv --output project.gpkg")
    assert geopandas.read_file("project.gpkg", layer="roads").name.tolist() == ["A1"]
    assert geopandas.read_file("project.gpkg", layer="points").n.tolist() == [2]
    with closing(sqlite3.connect("project.gpkg")) as database:
        assert database.execute("SELECT * FROM styles").fetchall() == [("red",)]

    (here / "project.gpkg-wal").touch()
    assert "open in another program" in run("combine fixes.csv --output project.gpkg", 2).output
    roads.set_crs(4326).to_file("own.gpkg", layer="Points")
    assert "layer 'points'" in run("combine fixes.csv --output own.gpkg", 2).output
