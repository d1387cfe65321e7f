"""What a professional hands on: short answers, each trade's own output, and the report."""

import base64
import io
import json
import re
import subprocess
import sys
from html import unescape
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from ellipses import random_covs
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from PIL import Image
from samples import ORIGINS, origin
from scipy.stats import chi2

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.drawing.groups import draw_panel, groups_of
from ellcomb.fusion.methods import METHODS
from ellcomb.output import display, report, wording
from ellcomb.tables.options import parse_table_settings
from ellcomb.tables.running import combine_records

LONG_ID = 4_295_806_720_123_456_789  # A float cannot hold this, nor its neighbours.
LABS = "lab,value (g),sigma (g)\n007,10.0,0.1\n1e3,10.1,0.2\nPTB,9.8,0.4\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, table=None, status=0):
    if table is not None:
        text = table if isinstance(table, str) else table.to_csv(index=False)
        Path("in.csv").write_text(text, encoding="utf-8")
    done = CliRunner().invoke(main, command, catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def results(command, table=None):
    return [json.loads(line) for line in run(f"{command} --json", table).stdout.splitlines()]


def notes_in(text):
    return [line for line in text.splitlines() if line.startswith("note:")]


def marks(count, visits=3):
    rng, rows = np.random.default_rng(count), count * visits
    mark = np.repeat(np.arange(count), visits)
    columns = {"mark": mark + 1, "date": [f"2024-03-0{day + 1}" for day in range(visits)] * count}
    for name, start in (("easting", 394_860), ("northing", 6_688_555), ("elevation", 40)):
        columns[name] = start + 90 * mark + rng.normal(0, 0.002, rows)
    return pd.DataFrame(columns | {"hrms": 0.005, "vrms": 0.008})


UNTIDY = "lat,lon,sigma\n60,10,1\n60.001,10,1\n60,10.002,1\n60,10,\n60,10,-1\n,,1\n"


def test_three_notes_are_shown_and_one_cause_takes_one_place():
    shown = run("combine in.csv --output out.csv", UNTIDY).stderr
    first, *others = notes_in(shown)
    assert all(words in first for words in ("scatter more", "widened", "split the rows"))
    assert ["Skipped" in line for line in others] == [True, True]
    assert shown.splitlines()[-1] == "(2 more notes: see --all-notes.)"
    (result,) = results("combine in.csv")
    assert len(notes_in(run("combine in.csv --all-notes").stderr)) == len(result["notes"]) == 7
    assert pd.read_csv("out.csv").notes[0] == " ".join(result["notes"])
    fix = ec.read("in.csv").combine()
    assert (len(notes_in(repr(fix))), fix._repr_html_().count("note:"), len(fix.notes)) == (3, 3, 7)


def test_a_note_that_changes_nothing_takes_no_place():
    assert run("combine in.csv", "value,sigma\n1,1\n").stderr.startswith("(1 routine note")
    assert "only one input" in run("combine in.csv --all-notes").stderr


def test_with_an_output_file_only_the_first_rows_are_printed():
    shown = run("combine in.csv --by mark --output out.csv", marks(25)).stdout
    assert shown.count("bounded") == 10
    assert "first 10 of 25" in shown
    assert "In all: 25 consistent." in shown
    assert run("combine in.csv --by mark").stdout.count("bounded") == 25


def test_a_column_has_one_number_of_decimals_and_a_whole_group_none():
    rows = {"g": [1, 1, 2, 3, None], "value (g)": [5.0, 5.01, 7, 9, 1], "sigma (g)": 0.02}
    table = pd.DataFrame(rows)
    table.loc[2:3, "sigma (g)"] = 0.3, 4
    table.to_parquet("in.parquet")
    shown = run("combine in.parquet --by g --output out.csv", status=1).stdout
    cells = [line.split() for line in shown.splitlines()[1:4]]
    assert [row[0] for row in cells] == ["1", "2", "3"]
    assert [row[3] for row in cells] == ["5.005", "7.000", "9.000"]
    assert "in g." in shown
    assert pd.read_csv("out.csv", dtype=str).group[:3].tolist() == ["1", "2", "3"]


def test_a_name_that_looks_like_a_number_stays_as_it_is_written():
    table = [["group", "n"], ["007", "1.50"], ["1e3", "12.00"]]
    assert display.as_text(table).splitlines() == ["group      n", "007     1.50", "1e3    12.00"]


def test_a_result_is_shown_without_the_library_for_tables():
    program = "import sys, ellcomb; repr(ellcomb.combine([1, 2], [1, 1])); print(*sys.modules)"
    assert "tabulate" not in subprocess.check_output([sys.executable, "-c", program], text=True)


@pytest.fixture
def catalogues():
    """Forty stars in a typed file, of which the first five are in a text file too."""
    lat, lon = 50 + np.arange(40) / 100, 8 + np.arange(40) % 7 / 100
    ids = pd.array([*(LONG_ID + np.arange(39)), None], "Int64")
    pd.DataFrame({"lat": lat, "lon": lon, "sigma (m)": 1, "source_id": ids}).to_parquet(
        "deep.parquet"
    )
    names = [f"00{i}" if i else "J1" for i in range(5)]
    other = {"band": "X", "CXO": names, "lat": lat[:5] + 1e-5, "lon": lon[:5], "sigma (m)": 2}
    pd.DataFrame(other).to_csv("wide.csv", index=False)
    return {name: str(LONG_ID + i) for i, name in enumerate(names)}


MATCH = "combine deep.parquet wide.csv --associate --one-per file"


@pytest.mark.parametrize("ending", ["csv", "geojson", "gpkg", "jsonl"])
def test_a_cross_match_has_exact_identifiers_and_reopens(catalogues, ending):
    path = Path(f"out.{ending}")
    if ending == "jsonl":
        path.write_text(run(f"{MATCH} --json").stdout)
        table = pd.DataFrame(map(json.loads, path.read_text().splitlines()))
    else:
        read = pytest.importorskip("geopandas").read_file if ending != "csv" else None
        run(f"{MATCH} --output {path}")
        run(f"{MATCH} --output {path}")
        layer = {"layer": "points"} if ending == "gpkg" else {}
        table = read(path, **layer) if read else pd.read_csv(path, dtype=str)
    matched = table[table.id_wide.notna()]
    assert dict(zip(matched.id_wide, matched.id_deep, strict=True)) == catalogues
    assert {str(LONG_ID + 38), "deep.parquet row 40"} < set(table.id_deep)
    reopened = ec.read(path)
    assert len(reopened) == 40
    assert set(catalogues.values()) < set(reopened.to_frame().id_deep)


def test_lone_rows_are_counted_and_labels_blank_no_catalogue(catalogues):
    shown = run(f"{MATCH} --labels source_id --contributions rows.csv").stdout
    assert len(re.findall(str(LONG_ID // 100), shown)) == 5
    assert "Lone rows, which are not listed: 35." in shown
    rows = pd.read_csv("rows.csv", dtype=str)[:10]
    assert set(rows.label) == set(rows.identifier) == {*catalogues, *catalogues.values()}
    assert set(rows.catalogue) == {"deep.parquet", "wide.csv"}


def test_whole_numbers_stay_exact_when_typed_files_are_pooled():
    for name, column in (("a", "source_id"), ("b", "objid")):
        rows = {column: [LONG_ID, LONG_ID + 1], "x": [0, 100], "y": 0, "sigma": 1}
        pd.DataFrame(rows).to_parquet(f"{name}.parquet")
    found = ec.combine_groups(ec.read(["a.parquet", "b.parquet"]), associate=True, one_per="file")
    assert sorted(found.id_a) == sorted(found.id_b) == [str(LONG_ID), str(LONG_ID + 1)]


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_long_identifier_is_exact_as_a_group(kind):
    ids = [str(LONG_ID), str(LONG_ID + 1)]
    table = pd.DataFrame({"star": pd.array([LONG_ID, LONG_ID + 1, None], "Int64"), "value": 1})
    getattr(table.assign(sigma=1), f"to_{kind}")(f"in.{kind}", index=False)
    for command in (f"combine in.{kind}", f"difference in.{kind} in.{kind}"):
        lines = run(f"{command} --by star --json --output out.csv", status=1).stdout.splitlines()
        assert [json.loads(line)["group"] for line in lines[:2]] == ids
        assert pd.read_csv("out.csv", dtype=str).group[:2].tolist() == ids


def test_any_association_hands_on_its_identifiers():
    table = f"id,x,y,sigma\n{LONG_ID},0,0,1\n0042,1,0,1\n,90,0,1\n"
    run("combine in.csv --associate --contributions rows.csv", table)
    found = pd.read_csv("rows.csv", dtype=str).identifier.fillna("")
    assert found.tolist() == [str(LONG_ID), "0042", ""]


def test_a_note_on_the_whole_file_is_no_one_group_s():
    table = "x,y,sigma\n0,0,1\n1,0,1\n90,0,1\n91,0,1\n5,5,\n"
    (note,) = notes_in(run("combine in.csv --associate", table).stderr)
    assert note.startswith("note: Skipped 1 row (line 6)")


def test_a_map_numbers_its_groups_above_the_lone_rows():
    y = np.array([[900, 0], [0, 0], [1, 0], [500, 500], [0, 1], [500, 501]])
    found = ec.associate(y, [np.eye(2)] * 6)
    ax = found.plot(Figure().add_subplot())
    places = {text.get_text(): text.xy for text in ax.texts}
    assert places.keys() == {"0", "1"}
    for name, place in places.items():
        assert_allclose(place, y[found.labels == int(name)].mean(axis=0), atol=0.5)
    assert ax.lines[0].zorder < ax.collections[0].zorder


def test_a_key_comparison_has_the_weighted_mean_s_degrees_of_equivalence():
    y, u = np.array([10, 10.1, 9.8]), np.array([0.1, 0.2, 0.4])
    reference = 1 / (u**-2).sum()
    fix = ec.combine(y, u**2, "convolve")
    rows = fix.contributions()
    assert_allclose(rows.deviation, y - reference * (y / u**2).sum())
    assert_allclose(rows.deviation_limit, 2 * np.sqrt(u**2 - reference))
    bars = ec.drawing.draw_deviations(fix, Figure().add_subplot()).collections[0].get_segments()
    assert_allclose(np.array(bars)[:, 1, 1], rows.deviation + rows.deviation_limit)
    shown = run("combine in.csv --method convolve", LABS).stdout
    assert re.search(r"\n007 +10.0000 +0.1000 +0.762 +-0.0095 +0.0976 ", shown)
    assert "independent" not in shown
    assert "its weights, with independent errors" in run("combine in.csv --plot d.svg").stdout
    assert "U(d)" in Path("d.svg").read_text()


@pytest.mark.parametrize("method", ["bounded", "conservative", "ci"])
@pytest.mark.parametrize(("k", "is_partial"), [(1, False), (2, False), (2, True)])
def test_with_no_correlations_the_weights_meet_independent_errors(method, k, is_partial):
    rng = np.random.default_rng(k)
    y, cov = list(rng.normal(size=(4, k))), list(random_covs(rng, 4, k, 3))
    design = [np.eye(k)] * 4
    if is_partial:
        y[3], cov[3], design[3] = y[3][1:], cov[3][1:, 1:], design[3][1:]
    fix = ec.combine(y, cov, method, **({"design": design} if is_partial else {}))
    ends = np.cumsum([0, *map(len, y)])
    joint = np.zeros((ends[-1],) * 2)
    for start, end, block in zip(ends, ends[1:], cov, strict=False):
        joint[start:end, start:end] = block
    to_residuals = np.eye(ends[-1]) - np.vstack(design) @ np.hstack(list(fix.weights))
    spread, residuals = to_residuals @ joint @ to_residuals.T, to_residuals @ np.hstack(y)
    rows = fix.contributions()
    for i, own in enumerate(map(slice, ends, ends[1:])):
        if np.trace(spread[own, own]) > 1e-4 * np.trace(cov[i]):
            length = residuals[own] @ np.linalg.solve(spread[own, own], residuals[own])
            assert rows.equivalence[i] ** 2 == pytest.approx(length)
    if k == 1:
        assert_allclose(rows.deviation_limit, 2 * np.sqrt(spread.diagonal()), atol=1e-6)
    else:
        assert rows.residual_y[3] == pytest.approx(residuals[-1])
        assert np.isnan(rows.residual_x[3]) == is_partial


def test_each_occupation_has_its_residual_and_its_date():
    table = marks(2)
    found = results("combine in.csv --by mark --dims 3 --contributions rows.csv", table)
    rows, means = pd.read_csv("rows.csv"), np.repeat([r["mean"] for r in found], 3, axis=0)
    expected = table[["easting", "northing", "elevation"]] - means
    assert_allclose(
        rows[["residual_east", "residual_north", "residual_height"]], expected, atol=1e-8
    )
    assert rows.time.tolist() == table.date.tolist()


def write_epochs(y, cov):
    """A file for each epoch, from positions (epochs, marks, 2). A NaN is a mark not visited."""
    for epoch, (places, spreads) in enumerate(zip(y, cov, strict=True)):
        columns = dict(
            zip(["var_x", "cov_xy", "_", "var_y"], spreads.reshape(-1, 4).T, strict=True)
        )
        table = pd.DataFrame({"mark": [*"abc"], "x": places[:, 0], "y": places[:, 1]} | columns)
        table.drop(columns="_").dropna().to_csv(f"{epoch}.csv", index=False)


def test_many_epochs_have_one_test_about_their_weighted_mean():
    rng = np.random.default_rng(3)
    y, cov = rng.normal(0, 0.3, (4, 3, 2)), random_covs(rng, 12, 2, 4).reshape(4, 3, 2, 2)
    y[3, 1] += 40
    y[1, 0] = np.nan
    write_epochs(y, cov)
    command = "difference 0.csv 1.csv 2.csv 3.csv --by mark --output moved.csv"
    rows = results(command)
    assert " ".join(row["group"] + row["file"][0] for row in rows) == "a2 a3 b1 b2 b3 c1 c2 c3"
    for row in rows:
        mark, epoch = "abc".index(row["group"]), int(row["file"][0])
        assert_allclose(row["offset"], y[epoch, mark] - y[0, mark], atol=1e-9)
        seen = ~np.isnan(y[:, mark, 0])
        roots = np.linalg.inv(np.linalg.cholesky(cov[seen, mark]))
        whitened = (roots @ y[seen, mark, :, None]).ravel()
        least = np.linalg.lstsq(np.vstack(roots), whitened)[1].item()
        assert row["chi2"] == pytest.approx(least)
        assert row["p_value"] == pytest.approx(chi2.sf(least, 2 * seen.sum() - 2))
        assert row["moved"] == (row["group"] == "b")
    shown = run(command)  # The second run replaces its own file.
    assert re.search(r"\nb +yes +4 ", shown.stdout)
    assert "1.csv: 1 group(s) without both results" in shown.stderr
    assert_allclose(pd.read_csv("moved.csv").chi2, [row["chi2"] for row in rows])

    run("difference 0.csv 2.csv --by mark --output moved.csv")
    columns = "group x y distance sigma_x sigma_y semi_major semi_minor azimuth confidence"
    assert list(pd.read_csv("moved.csv")) == [*columns.split(), "significant"]
    assert "two files or more" in run("difference 0.csv", status=2).stderr


def test_an_event_with_no_measured_depth_keeps_its_epicentre():
    def line(lat, error):
        text = origin(lat, 20.0, "3.0", "2.0", "30")
        return f"{text[:71]} 10.0  {error:>4}{text[82:]}"

    events = [line(40, "2.0") + line(40.01, "2.0"), line(40, "") + line(40.02, "")]
    text = "".join(f"Event {i} Somewhere\n{ORIGINS}{own}\n" for i, own in enumerate(events, 1))
    Path("in.isf").write_text(text)
    deep, level = results("combine in.isf --dims 3 --output r.html --contributions c.csv")
    flat = results("combine in.isf")[1]
    assert ("depth" in deep, "depth" in level, "no_depth" in level["note_codes"]) == (
        True,
        False,
        True,
    )
    assert (level["lat"], level["ellipse"]) == (flat["lat"], pytest.approx(flat["ellipse"]))
    assert ec.read("in.isf", dims=3)[2:].combine().lat == pytest.approx(40.01)
    for ending in ("csv", "geojson"):
        run(f"combine in.isf --dims 3 --plot map.png --output out.{ending}")
        again = results(f"combine out.{ending} --by group")
        assert (again[0]["depth"], again[1]["lat"]) == pytest.approx((10_000, 40.01))
    moved = results("difference in.isf in.isf --dims 3")
    assert [row["offset"] for row in moved] == [pytest.approx([0, 0], abs=1e-6)] * 2
    assert "no_depth" in moved[0]["note_codes"]


def words_of(path):
    """What a reader sees of a report, before the command that made it."""
    body = Path(path).read_text(encoding="utf-8").split("<body>")[1].split("How this was made")[0]
    return " ".join(unescape(re.sub(r"<.*?>", " ", body)).split())


def test_a_report_has_a_panel_for_each_group_up_to_a_stated_number(monkeypatch):
    monkeypatch.setattr(report, "MOST_PANELS", 13)
    table = marks(14)
    table.loc[0, "easting"] += 0.5
    table.loc[len(table)] = table.iloc[-1].to_dict() | {"mark": None}
    command = "combine in.csv --by mark --dims 3 --crs EPSG:3067 --output r.html"
    run(command, table.astype({"mark": "Int64"}), status=1)
    page, words = Path("r.html").read_text(encoding="utf-8"), words_of("r.html")
    pictures = re.findall(r'base64,(.*?)"', page)
    assert len(set(pictures)) == 13
    assert Image.open(io.BytesIO(base64.b64decode(pictures[0]))).width == 1080
    assert words.startswith("14 combined positions from in.csv Observed 2024-03-01 to 2024-03-03 ")
    for part in (
        "first 13 of 14 groups",
        "Heights Above sea level",
        "scatter more than is allowed by their stated errors (p < 0.0001)",
        "agree within their stated errors (p = 0.",
        "residual east",
        "42 used 1 skipped: blank group",
    ):
        assert part in words
    assert not re.search(r"--|`|split the rows", words)
    assert page.count("<thead>") == page.count("<table") - 1


def test_a_report_does_not_count_an_outlier_as_used():
    run("combine in.csv --robust --output r.html", "value,sigma\n0,1\n1,1\n0.5,1\n0,1\n90,1\n")
    assert "4 used 1 skipped: outlier" in words_of("r.html")


def test_a_mass_has_no_datum_and_its_report_can_be_replaced():
    for _ in range(2):
        run("combine in.csv --output r.html", LABS)
    words = words_of("r.html")
    assert "U(d)" in words
    assert not re.search("Datum|Height|Observed", words)


def test_a_report_has_words_for_every_method_and_none_on_options():
    assert wording.METHODS_IN_WORDS.keys() == METHODS.keys()
    text = "Skipped 1 row (line 4). `assume_sigma` gives one. It was 0.5 m. Check its unit."
    assert wording.without_advice(text) == "Skipped 1 row (line 4). It was 0.5 m."


@pytest.mark.parametrize("grid", [None, "EPSG:3067"])
@pytest.mark.parametrize("error", [0.0015, 0.003, 0.005, 0.02])
def test_no_two_labels_of_a_panel_collide(grid, error):
    table = marks(1).assign(hrms=error)
    if not grid:
        table = table.assign(lat=-60 + table.northing / 1e5 % 1, lon=-125 + table.easting / 1e5 % 1)
        table = table.drop(columns=["easting", "northing"])
    records = ec.from_frame(table, dims=3, crs=grid)._records
    outcome = combine_records(records, parse_table_settings({"output_crs": grid} if grid else {}))
    figure = draw_panel(groups_of(outcome)[0], 0.95)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    labels = [ax._left_title]
    for axis in (axis for part in (ax, *ax.child_axes) for axis in (part.xaxis, part.yaxis)):
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
        labels += [axis.label, *(label for place, label in ticks if low <= place <= high)]
    labels = [label for label in labels if label.get_text()]
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) > 10
    assert min(label.get_fontsize() for label in labels) >= 8
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_the_verdict_turns_at_five_per_cent():
    for p_value in (0.002, 0.049, 0.051):
        gap = np.sqrt(2 * chi2.isf(p_value, 1))
        (result,) = results("combine in.csv --method convolve", f"value,sigma\n0,1\n{gap},1\n")
        assert (result["p_value"], result["consistent"]) == (pytest.approx(p_value), p_value > 0.05)
