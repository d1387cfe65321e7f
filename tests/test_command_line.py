"""The command line, and the files that it writes."""

import csv
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import samples
from click.testing import CliRunner
from numpy.testing import assert_allclose
from pyproj import Geod

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.fusion.methods import METHODS

PROGRAM = [sys.executable, "-m", "ellcomb"]
GEOD = Geod(ellps="WGS84")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fixes.csv").write_text(samples.TABLE, encoding="utf-8")


def run(command, stdin=None, status=0):
    result = CliRunner().invoke(main, command, stdin, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def results(command, stdin=None, status=0):
    return [
        json.loads(line) for line in run(f"{command} --json", stdin, status).stdout.splitlines()
    ]


def test_the_example_is_compared_drawn_and_judged():
    shown = run("compare --example --plot day.svg")
    rows = {line.split()[0]: line.split()[2:] for line in shown.stdout.splitlines() if line}
    assert rows["conservative"][:2] == ["78.92955428", "11.86534500"]
    conservative = [4.53, 3.99, 172.4]
    assert [*map(float, rows["conservative"][2:5])] == pytest.approx(conservative, abs=0.005)
    assert rows["conservative"][-3:] == ["0.66", "yes", "91%"]
    assert rows["convolve"][-3:] == ["0.66", "no", "0%"]
    assert "pairwise_max is left out" in shown.stderr
    assert "truth" in Path("day.svg").read_text()


def test_json_has_the_promised_fields():
    always = {"method", "n", "skipped", "dropped", "cov", "std", "chi2", "dof", "consistent"}
    always |= {"p_value", "scale", "notes", "note_codes", "floor"}
    (flat,) = results("combine fixes.csv --confidence 50%")
    assert flat.keys() == always | {"lat", "lon", "ellipse"}
    ellipse = ec.read("fixes.csv").combine().ellipse(0.5)
    assert flat["ellipse"] == pytest.approx(
        {k: v for k, v in vars(ellipse).items() if k != "center"}
    )
    (solid,) = results("combine - --dims 3", samples.RTKLIB)
    assert solid.keys() == always | {
        "lat",
        "lon",
        "height",
        "ellipse",
        "vertical",
        "vertical_scale",
    }
    (grid,) = results("combine -", "northing,easting,hrms\n2,1,1")
    assert grid.keys() == always | {"mean", "ellipse", "unit"}
    assert grid["mean"] == [1, 2]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_passes_through(method):
    flags, options = "", {}
    if method == "components":
        flags = "--shared-fraction 0.6 --instrument site --decay-time 30D"
        options = {"shared_fraction": 0.6, "instrument": "site", "decay_time": "30D"}
    elif required := METHODS[method].required:
        flags, options = f"--{required[0].replace('_', '-')} 0.3", {required[0]: 0.3}
    elif "criterion" in METHODS[method].options:
        flags, options = "--criterion trace", {"criterion": "trace"}
    Path("fixes.csv").write_text("".join(samples.TABLE.splitlines(True)[:3]), encoding="utf-8")
    (result,) = results(f"combine fixes.csv --method {method} --exact {flags}")
    assert result["method"] == method
    assert_allclose(result["cov"], ec.read("fixes.csv").combine(method, **options).cov)
    compared = results(f"compare fixes.csv --methods convolve,{method} {flags}")[-1]
    assert 0 < compared.pop("shared_coverage") <= 1
    assert compared == result


def test_robust_names_the_line_that_it_drops_and_widen_scales():
    table = "id,x,y,sigma\n" + "a,0,0,1\na,1,0,1\na,0,1,1\n" * 2 + "a,90,0,1\n"
    (kept,) = results("combine - --robust --by id", table)
    assert (kept["n"], kept["dropped"]) == (6, 1)
    assert "line 8" in " ".join(kept["notes"])
    (plain,), (wide,) = results("combine - --no-widen", table), results("combine - --widen", table)
    assert wide["scale"] == pytest.approx(samples.read(table).combine(widen=True).scale)
    assert wide["scale"] > 100
    assert_allclose(wide["cov"], wide["scale"] * np.array(plain["cov"]))


def test_files_pool_unless_grouped_by_file():
    Path("day.pos").write_text(samples.RTKLIB)
    assert results("combine fixes.csv day.pos")[0]["n"] == 5
    apart = results("combine fixes.csv day.pos --by file")
    assert {result["group"]: result["n"] for result in apart} == {"fixes.csv": 3, "day.pos": 2}


def test_a_failed_group_gives_status_1_beside_the_others():
    table = "id,lat,lon,sigma\na,1,2,3\nb,1,2,\nc,1,2,0\n"
    good, *failed = results("combine - --by id --plot p.png --output o.geojson", table, status=1)
    assert good["lat"] == pytest.approx(1)
    assert [set(result) for result in failed] == [{"group", "error"}] * 2
    assert "error: c: No row has both a position" in run("combine - --by id", table, 1).stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("combine", "Give one or more files"),
        ("combine missing.csv", "missing.csv: It cannot be opened"),
        ("combine .", "cannot be opened"),
        ("combine fixes.csv --confidence 1", "no confidence"),
        ("combine fixes.csv --by site --r 0.5", "does not use"),
        ("combine fixes.csv --every 6", "with a unit"),
        ("combine fixes.csv --plot out.bmp", "Use .png"),
        ("combine fixes.csv --output nowhere/out.csv", "no folder"),
        ("combine fixes.csv --output ./fixes.csv", "also an input"),
        (
            "combine fixes.csv --columns value=lon,sigma=confidence --output o.geojson",
            "GeoJSON needs latitudes",
        ),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(command, message):
    result = run(command, status=2)
    assert message in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert os.listdir() == ["fixes.csv"]
    assert Path("fixes.csv").read_text(encoding="utf-8") == samples.TABLE


def test_an_interrupted_write_leaves_the_old_file(monkeypatch):
    Path("out.csv").write_text("method,n,chi2,dof")

    def half_written(path, content):
        with open(path, "wb") as file:
            file.write(content[:10])
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", half_written)
    run("combine fixes.csv --output out.csv", status=130)
    assert Path("out.csv").read_text() == "method,n,chi2,dof"
    assert sorted(os.listdir()) == ["fixes.csv", "out.csv"]


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (samples.TABLE, ""),
        (samples.RTKLIB, "--dims 3"),
        ("east,north,sx,sy,rho\n1,2,3,4,0.5\n2,2,2,1,0", ""),
        ("x,y,z,sigma,sigma_z\n1,2,3,4,5\n2,2,2,1,1", ""),
        ("value,sigma\n1,2\n3,4", ""),
    ],
)
def test_csv_and_json_read_back(table, flags):
    (first,) = results(f"combine - --output out.csv {flags}", table)
    for source, stdin in (("out.csv", None), ("-", json.dumps(first))):
        (again,) = results(f"combine {source} {flags}", stdin)
        for name in first.keys() & {"mean", "lat", "lon", "height", "cov"}:
            assert_allclose(again[name], first[name], rtol=1e-12, atol=1e-12)


def test_group_names_stay_text():
    names = ["=1+1", "-2+3", "@x", r"$\bad{$", "\x1b[31mred", "<b>盒</b>"]
    table = pd.DataFrame({"id": names, "x": -1, "y": 2, "sigma": 1}).to_csv()
    shown = run("combine - --by id --output out.csv --plot out.svg", table)
    written = pd.read_csv("out.csv")
    assert set(written.group) == {"'=1+1", "'-2+3", "'@x", *names[3:]}
    assert (written.x == -1).all()
    assert r"\x1b[31mred" in shown.stdout
    assert "<b>" not in Path("out.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("lat", "lon", "kind"),
    [
        (60, 10, "Polygon"),
        (-20, 179.999, "MultiPolygon"),
        (89.999, 30, "Polygon"),
        (-89.999, -170, "Polygon"),
    ],
)
def test_geojson_has_the_point_and_an_anticlockwise_ellipse(lat, lon, kind):
    table = f"lat,lon,smaj,smin,az,confidence\n{lat},{lon},3000,1000,30,95"
    run("combine - --output out.geojson", table)
    point, ellipse = (
        f["geometry"] for f in json.loads(Path("out.geojson").read_text())["features"]
    )
    assert point["coordinates"] == pytest.approx([lon, lat])
    assert ellipse["type"] == kind
    polygons = ellipse["coordinates"] if kind == "MultiPolygon" else [ellipse["coordinates"]]
    rings = [np.array(ring) for (ring,) in polygons]
    for ring in rings:
        assert (ring[0] == ring[-1]).all()
        assert (np.abs(ring) <= [180, 90]).all()
        x, y = (ring - ring[0]).T
        assert x[:-1] @ y[1:] > x[1:] @ y[:-1]
    area = sum(GEOD.polygon_area_perimeter(*ring.T)[0] for ring in rings)
    assert area == pytest.approx(np.pi * 3000 * 1000, rel=0.005)
    corners = np.concatenate(rings)
    azimuth, _, distance = GEOD.inv(*np.broadcast_arrays(lon, lat, *corners.T))
    assert azimuth[distance.argmax()] % 180 == pytest.approx(30, abs=1e-3)


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL's ogrinfo")
def test_gdal_opens_the_geojson():
    run("combine fixes.csv --by site --output out.geojson")
    shown = subprocess.run(["ogrinfo", "-al", "out.geojson"], capture_output=True, check=True)
    assert shown.stderr == b""
    assert (shown.stdout.count(b"POINT ("), shown.stdout.count(b"POLYGON ((")) == (2, 2)


def test_help_has_examples_and_version_works():
    for command in ("", "combine", "compare"):
        assert "Examples:" in run(f"{command} --help").stdout
    assert run("--version").stdout == f"ellcomb {ec.__version__}\n"


def test_redirected_input_is_not_overwritten():
    with open("fixes.csv") as file:
        command = [*PROGRAM, "combine", "-", "--output", "fixes.csv"]
        assert subprocess.run(command, stdin=file, capture_output=True).returncode == 2


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")
@pytest.mark.parametrize("event", ["closed pipe", "Ctrl-C"])
def test_it_stops_cleanly(event):
    pd.DataFrame({"id": range(3000), "value": 1, "sigma": 1}).to_csv("many.csv")
    command = [*PROGRAM, "combine", "many.csv", "--by", "id", "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A job in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdout.readline()  # it is now writing, and has more than a pipe holds
        if event == "Ctrl-C":
            process.send_signal(signal.SIGINT)
            assert process.communicate()[1].strip() == b"Stopped."
        else:
            process.stdout.close()
            assert process.stderr.read() == b""
        assert process.wait() == (130 if event == "Ctrl-C" else 141)


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
@pytest.mark.parametrize(("closed", "source"), [("<&-", "-"), (">&-", "fixes.csv")])
def test_a_closed_stream_gets_one_message(closed, source):
    command = f"{shlex.join(PROGRAM)} combine {source} --output o.csv {closed}"
    Path("o.csv").write_text("method,n,chi2,dof")
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "closed" in done.stderr


@pytest.mark.parametrize("encoding", ["cp932", "cp1251", "ascii"])
def test_help_needs_no_letter_that_the_console_lacks(encoding):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    shown = subprocess.check_output([*PROGRAM, "combine", "--help"], env=environment)
    assert b"--columns" in shown


def test_ctrl_c_while_it_loads_is_quiet():
    program = (
        "import sys\n"
        "class Impatient:\n"
        "    def find_spec(self, name, *_):\n"
        "        if name == 'numpy': raise KeyboardInterrupt\n"
        "sys.meta_path.insert(0, Impatient())\n"
        "from ellcomb.__main__ import run; run()"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_too_little_memory_gets_one_message(monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(np, "column_stack", exhausted)
    assert run("combine fixes.csv", status=2).stderr.startswith("error: There is too little memory")


def test_each_caller_reads_options_in_its_own_words():
    table = "x,y,smaj,smin,az\n1,2,3,1,30\n90,2,3,1,30"
    assert "--input-sigma" in run("combine -", table, 2).stderr
    with pytest.raises(ec.InputError, match=r"^(?!.*--).*`input_sigma"):
        samples.read(table)
    shown = run("combine - --input-sigma 1 --output o.csv --json", table)
    for text in (shown.stderr, shown.stdout, Path("o.csv").read_text()):
        assert "split the rows with --by" in text
    assert {"inconsistent", "split_rows"} <= set(json.loads(shown.stdout)["note_codes"])


@pytest.mark.parametrize("name", ["a\r=1+1", 'a"\r\n=1+1', "a\n=1+1"])
def test_a_line_break_in_a_name_starts_no_row(name):
    fix = json.dumps({"site": name, "value": 1, "sigma": 1})
    run("combine - --by site --output o.csv", fix)
    with open("o.csv", newline="") as file:
        assert [row[0] for row in csv.reader(file)] == ["group", name]


def test_rho_has_the_sign_of_the_covariance():
    run("combine - --output o.csv --input-sigma 1", "x,y,smaj,smin,az\n0,0,3,1,30")
    assert pd.read_csv("o.csv").rho[0] == pytest.approx(12**0.5 / 21**0.5)
