"""Who drove a result, whether it moved, and handing it on."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from ellipses import random_covs
from numpy.testing import assert_allclose
from pyproj import Geod, Proj, Transformer

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.drawing.groups import draw_groups, groups_of
from ellcomb.tables.options import parse_table_settings
from ellcomb.tables.running import combine_records

GEOD = Geod(ellps="WGS84")
SITES = pd.DataFrame(
    {
        "site": [*"aaabbb"],
        "agency": ["=X", "$y$", "Z"] * 2,
        "lat": [60, 60.00002, 60.00001, 66, 66.00001, 66],
        "lon": [21, 21.00001, 21.00004, 30, 30, 30.00003],
        "smaj": [1, 9, 8, 5, 5, 6],
        "smin": [0.5, 4, 6, 2, 3, 2],
        "az": [30, 80, 120, 10, 100, 50],
        "confidence": 0.95,
    }
)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SITES.to_csv("sites.csv", index=False)


def run(command, status=0):
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def codes(fix):
    return [note.code for note in fix.notes]


def test_contributions_of_scalars():
    fix = ec.combine([10, 13, 12, 900], [1, 4, 4, 1], "conservative", robust=True, labels=[*"abcd"])
    table, mean = pickle.loads(pickle.dumps(fix)).contributions(), (10 + 13 / 4 + 12 / 4) / 1.5
    assert list(table) == [
        "label",
        "share",
        "residual",
        "pull",
        "kept",
        "equivalence",
        "deviation",
        "deviation_limit",
    ]
    assert (table.label.tolist(), table.kept.tolist()) == ([*"abcd"], [True] * 3 + [False])
    assert_allclose(table.share, [4 / 6, 1 / 6, 1 / 6, 0])
    assert_allclose(table.residual, np.array([10, 13, 12, 900]) - mean)
    assert_allclose(table.pull, table.residual / [1, 2, 2, 1])


def test_contributions_in_the_plane_add_up():
    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(3, 5, 2)), random_covs(rng, 5, 2)
    fix = ec.combine(y, cov, "convolve", floor=0.3)
    table = fix.contributions().assign(squared=lambda t: t.pull**2).groupby("problem")
    assert_allclose(table.share.sum(), 1)
    assert_allclose(table.squared.sum(), fix.chi2)
    assert fix.problem(1).contributions().label.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("variances", "code"),
    [
        ([1], "single_input"),
        ([1, 8], None),
        ([1, 10], "dominant_input"),
        ([1, 7, 7], None),
        ([1, 9, 9], "dominant_input"),
    ],
)
def test_a_result_that_rests_on_one_input_says_so(variances, code):
    fix = ec.combine(
        np.zeros(len(variances)), variances, "convolve", labels=["BEO", "b", "c"][: len(variances)]
    )
    assert codes(fix) == [code] * bool(code)
    assert code != "dominant_input" or fix.notes[0].startswith("BEO has over")


def test_the_command_line_writes_contributions_under_the_authors_names():
    assert (
        "note: a: =X has over 80%"
        in run("combine sites.csv --by site --contributions c.csv").stderr
    )
    written = pd.read_csv("c.csv")
    assert (written.group.tolist(), written.label[0]) == ([*"aaabbb"], "'=X")
    assert_allclose(written.share[3:], ec.from_frame(SITES[3:]).combine().contributions().share)
    run("combine sites.csv --contributions o.csv --output ./o.csv", 2)


def test_plots_name_a_few_inputs():
    assert [text.get_text() for text in ec.from_frame(SITES[:3]).combine().plot().texts] == [
        "=X",
        r"\$y\$",
        "Z",
    ]
    ax = ec.combine([1, 2, 3], [1, 1, 1], labels=["NPL", "PTB", "NIST"]).plot()
    assert [text.get_text() for text in ax.get_xticklabels()] == ["NPL", "PTB", "NIST"]


def test_a_difference_is_between_the_places_and_not_between_the_means():
    a, b = (ec.from_frame(rows).combine() for _, rows in SITES.groupby("site"))
    moved, (azimuth, back, distance) = ec.difference(a, b), GEOD.inv(a.lon, a.lat, b.lon, b.lat)
    assert moved.significant is True
    assert moved.distance == pytest.approx(distance)
    assert np.degrees(np.arctan2(*moved.offset)) == pytest.approx(azimuth)
    turned = ec.cov_to_ellipse(moved.cov - a.cov).azimuth - b.ellipse().azimuth
    assert turned == pytest.approx(azimuth - (back + 180), abs=1)
    assert GEOD.inv(*a.origin[::-1], a.lon, a.lat)[2] == pytest.approx(np.hypot(*a.mean))
    assert f"{a.origin[0]:.8f}" in repr(a)
    with pytest.raises(ec.InputError, match="on the Earth, and the other k = 2 in plain"):
        ec.difference(a, ec.combine([[0, 0]], [np.eye(2)]))


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(("shared", "rate"), [(0, 0.1), (0.5, None)])
def test_the_false_alarm_rate(k, shared, rate):
    rng = np.random.default_rng(k)
    cov, white = random_covs(rng, 3, k), rng.normal(size=(3, 20_000, 3, k, 1))
    errors = np.linalg.cholesky(cov) @ (shared**0.5 * white[2] + (1 - shared) ** 0.5 * white[:2])
    alarms = ec.difference(
        *(ec.combine(y[..., 0], cov, "convolve") for y in errors), 0.9
    ).significant
    assert alarms.mean() == pytest.approx(rate, abs=0.007) if rate else alarms.mean() < 0.03


def test_tables_and_the_command_line_match_groups_by_name():
    later = pd.concat(
        [SITES[3:].assign(lat=SITES.lat + 0.0002), SITES[:3], SITES[:1].assign(site="c")]
    )
    later.to_csv("later.csv", index=False)
    table = ec.difference(ec.combine_groups(SITES, "site"), ec.combine_groups(later, "site"))
    assert (table.group.tolist(), table.significant.tolist()) == (["a", "b"], [False, True])
    assert_allclose(table.north, [0, 22.3], atol=0.01)
    assert "'c'" in table.attrs["notes"][0]
    shown = run("difference sites.csv later.csv --by site --json --output d.csv --plot d.png")
    assert_allclose(
        [json.loads(line)["offset"] for line in shown.stdout.splitlines()],
        table[["east", "north"]],
        atol=1e-6,
    )
    assert_allclose(pd.read_csv("d.csv").semi_major, table.semi_major)
    assert "22.3" in run("difference sites.csv later.csv --by site").stdout
    later.assign(site="z").to_csv("later.csv", index=False)
    assert "no group in common" in run("difference sites.csv later.csv --by site", 2).stderr


@pytest.mark.parametrize(
    ("crs", "metres"),
    [("EPSG:32635", 1), ("EPSG:3995", 1), ("+proj=utm +zone=34 +units=ft", 0.3048)],
)
def test_an_ellipse_is_turned_and_scaled_as_pyproj_says(crs, metres):
    table = ec.combine_groups(SITES, "site", output_crs=crs)
    factors = Proj(crs).get_factors(table.lon, table.lat)
    grid = Transformer.from_crs(4326, crs, always_xy=True).transform(table.lon, table.lat)
    assert_allclose([table.easting, table.northing], grid, atol=1e-6, rtol=0)
    turned = (table.azimuth - factors.meridian_convergence) % 180
    assert_allclose(table.grid_azimuth, turned, atol=1e-4)
    assert_allclose(
        table.grid_semi_major * metres, table.semi_major * factors.meridional_scale, rtol=1e-6
    )


def test_a_grid_that_does_not_fit_is_noted_or_refused():
    assert "outside the area" in ec.combine_groups(SITES, "site", output_crs=25832).notes[0]
    for table, crs, message in (
        (SITES, 4326, "no grid"),
        (SITES.rename(columns={"lat": "y (m)", "lon": "x (m)"}), 3067, "`crs`"),
    ):
        with pytest.raises(ec.InputError, match=message):
            ec.combine_groups(table, "site", output_crs=crs)


def test_a_grid_file_comes_back_on_its_grid_and_as_geojson():
    Path("g.csv").write_text("easting,northing,smaj,smin,az,confidence\n200000,6700000,3,1,30,95")
    result = json.loads(run("combine g.csv --crs EPSG:3067 --json --output g.geojson").stdout)
    names = ["easting", "northing", "grid_semi_major", "grid_azimuth"]
    assert_allclose([result[name] for name in names], [200000, 6700000, 3, 30], atol=1e-5, rtol=0)
    point = json.loads(Path("g.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert_allclose(point, Transformer.from_crs(3067, 4326, always_xy=True).transform(2e5, 6.7e6))


def test_polygons_for_geopandas_and_in_a_geopackage():
    geopandas = pytest.importorskip("geopandas")
    pd.concat([SITES, SITES[:1].assign(site="c", smaj=None)]).to_csv("sites.csv", index=False)
    run("combine sites.csv --by site --output-crs EPSG:3067 --confidence 0.5 --output o.gpkg", 1)
    ellipses, points = (
        geopandas.read_file("o.gpkg", layer=name) for name in ("ellipses", "points")
    )
    assert (ellipses.crs.to_epsg(), ellipses.geometry.isna().tolist()) == (
        3067,
        [False, False, True],
    )
    assert_allclose(
        ellipses.area[:2],
        np.pi * (ellipses.grid_semi_major * ellipses.grid_semi_minor)[:2],
        rtol=2e-3,
    )
    assert_allclose(points.geometry.x[:2], ellipses.easting[:2], atol=1e-6, rtol=0)

    fix = ec.combine([[5e5, 7e6]], [ec.ellipse_to_cov(30, 10, 90, confidence=0.95)])
    assert_allclose(
        ec.to_geodataframe(fix, 3067).total_bounds,
        [5e5 - 30, 7e6 - 10, 5e5 + 30, 7e6 + 10],
        atol=1e-6,
        rtol=0,
    )
    assert ec.to_geodataframe([ec.from_frame(SITES[:3]).combine()]).crs.to_epsg() == 4326


def test_groups_have_a_start_and_an_end_and_an_empty_window_is_a_note():
    rows = ["00:10,1,1", "00:50:00.5,2,1", "01:10,1,", "02:30,1,1"]
    text = "time,value,sigma" + "".join(f"\n2025-01-01T{row}" for row in rows)
    table = ec.combine_groups(ec.read(io.StringIO(text)), every="1h")
    assert [str(time.time()) for time in (*table.start, *table.end)] == [
        "00:10:00",
        "02:30:00",
        "00:50:00.500000",
        "02:30:00",
    ]
    assert "1 window(s)" in table.notes[0]
    Path("t.csv").write_text(text)
    shown = run("combine t.csv --every 1h --json")
    first = json.loads(shown.stdout.splitlines()[0])
    assert (first["start"], first["end"]) == ("2025-01-01T00:10:00Z", "2025-01-01T00:50:00.500000Z")
    assert "note: 1 window(s) of time have no result" in shown.stderr


def test_near_groups_share_a_map_with_true_coordinates():
    visits = pd.concat([SITES, SITES[:3].assign(site="_c", lat=SITES.lat + 0.0001)])
    outcome = combine_records(ec.from_frame(visits)._records, parse_table_settings({"by": "site"}))
    figure = draw_groups(groups_of(outcome), 0.95)
    figure.draw_without_rendering()
    shared, _ = figure.axes
    assert [text.get_text().strip() for text in shared.get_legend().get_texts()] == ["_c", "a"]
    longitude, latitude = shared.child_axes
    centres = [line for line in shared.lines if len(line.get_xdata()) == 1]
    for line, row in zip(centres, outcome.table().itertuples(), strict=False):
        ink = shared.transData.transform(line.get_xydata()[0])
        assert longitude.transData.inverted().transform(ink)[0] == pytest.approx(row.lon, abs=1e-8)
        assert latitude.transData.inverted().transform(ink)[1] == pytest.approx(row.lat, abs=1e-8)
