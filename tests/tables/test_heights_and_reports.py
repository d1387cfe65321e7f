"""Results with a height, plots on a grid, the report, and the notes' lines."""

import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.drawing.groups import draw_groups, groups_of
from ellcomb.tables.options import parse_table_settings
from ellcomb.tables.running import combine_records

MARK = "site,lat,lon,height,sx,sy,sz\na,60,25,100,3,2,5\na,60,25,104,3,2,5\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, table=MARK, status=0):
    Path("in.csv").write_text(table, encoding="utf-8")
    done = CliRunner().invoke(main, command, catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def test_a_height_has_its_interval_beside_the_horizontal_ellipse():
    command = "combine in.csv --dims 3 --confidence 90%"
    result = json.loads(run(f"{command} --json --output out.csv").stdout)
    assert result["ellipse"]["semi_major"] == pytest.approx(3 * 2.145966)
    assert result["vertical"] == pytest.approx(5 * 1.644854)
    stored = pd.read_csv("out.csv")
    assert_allclose(stored[["semi_minor", "vertical"]], [[2 * 2.145966, 8.22427]], rtol=1e-6)
    reopened = ec.read("out.csv", dims=3)
    assert_allclose(reopened.cov, [result["cov"]], atol=1e-12)
    assert not reopened.notes
    header, row, _, caption, *_ = run(command).stdout.splitlines()
    shown = dict(zip(header.split(), row.split(), strict=True))
    assert [shown[name] for name in ("height", "semi_major", "vertical")] == [
        "102.00",
        "6.44",
        "8.22",
    ]
    assert "sigma_east" not in shown
    assert "90%" in caption


def test_the_plot_shows_true_heights():
    Path("in.csv").write_text(MARK)
    (strip,) = ec.read("in.csv", dims=3).combine().plot().child_axes
    assert strip.get_ylabel() == "height (m)"
    assert_allclose(strip.lines[-2].get_ydata(), [102 - 9.8, 102 + 9.8], atol=1e-3)


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("more", ["", "b,60.0001,25,90,3,2,5\n"])
def test_the_plot_is_on_the_output_grid(dims, more):
    Path("in.csv").write_text(MARK + more)
    settings = parse_table_settings({"by": "site", "output_crs": "EPSG:3067"})
    outcome = combine_records(ec.read("in.csv", dims=dims)._records, settings)
    first, (ax,) = outcome.table().iloc[0], draw_groups(groups_of(outcome), 0.95).axes
    assert (ax.get_xlabel(), len(ax.child_axes)) == ("easting (m)", dims - 2)
    ring = next(line for line in ax.lines if len(line.get_xdata()) > 100).get_xydata()
    east, north = (ring - [first.easting, first.northing]).T
    far = np.hypot(east, north).argmax()
    assert np.hypot(east, north)[far] == pytest.approx(first.grid_semi_major)
    assert np.degrees(np.arctan2(east, north)[far]) % 180 == pytest.approx(first.grid_azimuth)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.links = set(), "", []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_report_holds_all_that_a_reader_needs():
    run("combine in.csv --dims 3 --confidence 0.9 --output-crs EPSG:3067 --output r.html")
    page = Page("r.html")
    for part in ("102.00", "8.22", "90%", "WGS 84", "TM35FIN", "bounded", "sz", "2 used"):
        assert part in page.text
    assert "ellcomb combine in.csv --dims 3 --confidence 0.9 " in page.text
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"]


def test_a_user_s_text_stays_text_in_a_report():
    name, column = "<script>a</script>", "s<b>&amp;"
    table = f"{column},x,y,<u>\n{name},0,0,1\n<i>,0,0,\n"
    flags = ["--by", column, "--columns", "sigma=<u>", "--output", "r.html"]
    run(["combine", "in.csv", *flags], table, status=1)
    page = Page("r.html")
    assert not page.tags & {"script", "b", "i", "u"}
    assert name in page.text
    assert column in page.text
    assert "error: <i>" in page.text


def test_a_geopackage_that_cannot_be_written_keeps_the_old_file(monkeypatch):
    geopandas = pytest.importorskip("geopandas")
    from pyogrio.errors import DataSourceError

    def full(*_, **__):
        raise DataSourceError("database or disk is full")

    run("combine in.csv --output out.gpkg")
    old = Path("out.gpkg").read_bytes()
    monkeypatch.setattr(geopandas.GeoDataFrame, "to_file", full)
    assert "disk is full" in run("combine in.csv --output out.gpkg", status=2).stderr
    assert Path("out.gpkg").read_bytes() == old


def test_each_code_has_one_line_and_the_most_serious_is_first():
    rows = [f"{g},{x},1\n" for g in "abcde" for x in (0, 1, "", 50 * (g in "de"))]
    lines = run("combine in.csv --by g", "g,value,sigma\n" + "".join(rows)).stderr.splitlines()
    assert lines[0].startswith("note: 2 of 5 groups, d, e: The inputs scatter")
    (skipped,) = [line for line in lines if "Skipped" in line]
    assert skipped.startswith("note: 5 of 5 groups, such as a: Skipped 1 row (line 4)")


@pytest.mark.parametrize("method", ["conservative", "max_entropy", "ci"])
def test_a_verdict_that_nothing_could_have_changed_says_so(method):
    def codes(y, variances):
        return [note.code for note in ec.combine(y, variances, method).notes]

    assert "unchecked" in codes([0, 8], [1, 400])
    for y, variances in (
        ([0, 1], [1, 12]),
        ([0, 90], [1, 400]),
        ([0], [1]),
        ([0] * 41, [1] + [400] * 40),
    ):
        assert "unchecked" not in codes(y, variances)
