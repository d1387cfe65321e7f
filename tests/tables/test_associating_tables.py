"""Association of tables: on the Earth, a grid and the sky, and through each way of calling."""

import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.drawing import style
from ellcomb.drawing.chapters.association import sightings
from ellcomb.geo import geodesy
from ellcomb.geo.earth_centred import turned


def table_of(y, cov, names=("x", "y")):
    errors = {"var_x": cov[:, 0, 0], "var_y": cov[:, 1, 1], "cov_xy": cov[:, 0, 1]}
    errors = {name + " (arcsec2)" * ("ra" in names): cells for name, cells in errors.items()}
    return pd.DataFrame(dict(zip(names, y.T, strict=True)) | errors)


def placed(y, cov, origin, sky=False):
    places, turn = geodesy.from_local(np.array(origin, float), y, sky)
    places[:, 1] %= 360
    return table_of(places, turned(cov, turn), ("dec", "ra") if sky else ("lat", "lon"))


def codes(notes):
    return [note.code for note in notes]


@pytest.fixture(scope="module")
def scene():
    y, cov, _, _ = sightings(5)
    return 100 * (y - 20), 1e4 * cov


@pytest.mark.parametrize("sky", [False, True])
@pytest.mark.parametrize("origin", [(0, 0), (60, 180), (90, 0), (-89.99, 40)])
def test_a_scene_is_grouped_alike_anywhere(scene, origin, sky):
    flat, found = ec.associate(*scene), ec.associate(placed(*scene, origin, sky))
    assert_array_equal(*(v[:, None] == v for v in (found.labels, flat.labels)))
    assert_allclose(found.probability, flat.probability, atol=1e-3)
    assert ("no_proper_motion" in codes(found.notes)) == sky


def test_thin_ellipses_all_over_the_sky_keep_their_shapes():
    rng = np.random.default_rng(0)
    sources = np.c_[np.degrees(np.arcsin(rng.uniform(-1, 1, 500))), rng.uniform(0, 360, 500)]
    sources[:4] = [[90, 0], [-90, 0], [0, 0], [0, 180]]
    cov = ec.ellipse_to_cov(1, 0.01, rng.uniform(0, 180, 500), sigma=1)
    along, across = np.linalg.eigh(cov)[1].transpose(2, 0, 1)[::-1]
    parts = [placed(offset, cov, sources, sky=True) for offset in (-along, along, 0.3 * across)]
    first, second, beside = ec.associate(pd.concat(parts)).labels.reshape(3, -1)
    assert_array_equal(first, second)
    assert len({*first, *beside}) == 1000


def test_heights_tell_objects_apart():
    table = pd.DataFrame({"lat": 60.0, "lon": 25.0, "height": [0, 1, 2, 90, 91]})
    table[["sigma_east", "sigma_north", "sigma_up"]] = 1.0
    assert ec.combine_groups(table, associate=True, dims=3).n.tolist() == [3, 2]
    assert ec.combine_groups(table, associate=True).n.tolist() == [5]


def test_the_example_day_is_one_group():
    assert ec.combine_groups(ec.example(), associate=True).n.tolist() == [2880]


def test_each_result_is_that_of_its_members_on_a_grid_too(scene):
    table = table_of(scene[0] + [400_000, 6_700_000], scene[1])
    labels = ec.associate(ec.from_frame(table, crs="EPSG:3067")).labels
    found = ec.combine_groups(table, associate=True, crs="EPSG:3067", method="ci")
    told = ec.combine_groups(table.assign(site=labels), "site", crs="EPSG:3067", method="ci")
    pd.testing.assert_frame_equal(found.drop(columns="notes"), told.drop(columns="notes"))
    assert (found.n > 3).sum() in range(14, 17)


@pytest.fixture
def two_days():
    columns = {"x": [0, 1, 50, 51, 52, 0, 0.5], "y": 0, "sigma": 1, "day": [*"aaaaabb"]}
    return pd.DataFrame(columns | {"sensor": [*"pqpqrpp"]})


def test_it_works_inside_each_group_for_pandas_and_dask(two_days):
    found = ec.combine_groups(two_days, "day", associate=True, one_per="sensor")
    assert found.group.tolist() == ["a / 0", "a / 1", "b / 0", "b / 1"]
    assert found.n.tolist() == [3, 2, 1, 1]
    assert "same value of `one_per`" in found.notes[2]
    dask = pytest.importorskip("dask.dataframe")
    lazy = ec.combine_groups(dask.from_pandas(two_days, 3), "day", associate=True, one_per="sensor")
    shared = lazy.compute().sort_values("group", ignore_index=True)
    pd.testing.assert_frame_equal(shared, found, check_dtype=False)


def test_a_floor_counts_in_finding_the_groups():
    table = pd.DataFrame({"x": [0, 10, 20, 5000, 5010], "y": 0, "sigma": 0.1})
    assert ec.associate(table).labels.max() == 4
    assert ec.associate(table, floor=10).labels.tolist() == [0, 0, 0, 1, 1]
    assert ec.combine_groups(table, associate=True, floor=10).n.tolist() == [3, 2]


def test_skipped_rows_are_named_and_in_no_group(two_days):
    two_days.loc[1, "x"] = np.nan
    found = pickle.loads(pickle.dumps(ec.associate(two_days)))
    assert found.labels[1] == -1 < np.delete(found.labels, 1).min()
    assert any("row 1" in note for note in found.notes)
    assert len(ec.associate(ec.from_frame(two_days)).labels) == 6
    objects = ec.combine_groups(two_days, associate=True)
    assert objects.skipped.tolist() == [0, 0]
    assert all("Skipped 1 row (row 1)" in notes for notes in objects.notes)


def test_a_note_counts_the_doubtful_inputs(scene):
    found = ec.associate(*scene)
    (note,) = found.notes
    assert note.code == "doubtful_members"
    assert note.startswith(f"{(found.probability < 0.9).sum()} rows")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: ec.associate([0, 1]), "y and cov"),
        (lambda t: ec.associate(np.zeros((2, 3, 1)), np.ones((2, 3, 1, 1))), "one problem"),
        (lambda t: ec.associate([0, 1], [1, 1], one_per=["a"]), "each of 2 fixes"),
        (lambda t: ec.associate([0, 1], [1, 1], one_per="file"), "`one_per`.*file"),
        (lambda t: ec.associate([0, 1], [1, 1], one_per=["a", None]), "is missing"),
        (lambda t: ec.associate(t, one_per="sensr"), "sensor"),
        (lambda t: ec.associate(t.replace({"r": None}), one_per="sensor"), "blank in 1 row"),
        (lambda t: ec.associate(t, floor="scatter"), "standard deviation"),
        (lambda t: ec.associate(t, floor=-1), "standard deviation"),
        (lambda t: ec.combine_groups(t, one_per="sensor"), "rule for `associate`"),
        (lambda t: ec.combine_groups(t[:0], associate=True), "No row"),
    ],
)
def test_bad_input_is_explained(two_days, call, message):
    with pytest.raises(ec.InputError, match=message):
        call(two_days)


def test_the_plot_has_every_input_and_every_result(scene):
    found = ec.associate(placed(*scene, (60, 180)))
    ax, size = found.plot(Figure().subplots()), np.bincount(found.labels)
    dots, rings = ax.collections[::2], ax.collections[1::2]
    assert sum(len(each.get_offsets()) for each in dots) == size[size > 1].sum()
    assert len({tuple(c) for each in dots for c in each.get_facecolor()}) == (size > 1).sum()
    assert sum(len(each.get_segments()) for each in rings) == (size > 1).sum()
    (lone,) = ax.lines
    assert same_color(lone.get_color(), style.INPUT)
    assert len(lone.get_xdata()) == (size == 1).sum()
    assert ec.associate([0, 1, 50], [1, 1, 1]).plot(Figure().subplots()).has_data()


def test_the_command_matches_two_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("ra,dec,sigma (arcsec)\n359.9999,10,1\n0.0001,10,1\n40,10,1\n")
    (tmp_path / "b.csv").write_text("ra,dec,sigma (arcsec)\n40,10.0002,1\n0.0002,10,1\n")
    flags = "--associate --one-per file --contributions members.csv --plot map.png"
    result = CliRunner().invoke(main, f"combine a.csv b.csv {flags}")
    assert result.exit_code == 0, result.output
    assert "all positions were taken to be at one" in result.stderr
    members = pd.read_csv("members.csv").set_index("label")
    assert members.group["a.csv line 4"] == members.group["b.csv line 2"]
    assert members.group["a.csv line 3"] == members.group["b.csv line 3"]
    assert members.group["a.csv line 2"] == 2
    assert members.probability["a.csv line 4"] > 0.99 > 0.7 > members.probability["a.csv line 3"]
    assert (tmp_path / "map.png").stat().st_size > 5000


@pytest.mark.parametrize("options", [{}, {"floor": "scatter"}, {"widen": True}])
def test_clumps_make_the_first_advice_to_associate(scene, options):
    first = ec.from_frame(table_of(*scene)).combine(**options).notes[0]
    assert first.code == "split_rows"
    assert "`associate=True`" in first
    notes = ec.combine_groups(table_of(*scene), **options).notes[0]
    assert notes.startswith("The inputs fall into clumps")


def test_a_few_values_that_disagree_are_no_clumps_and_have_no_ellipses():
    table = pd.DataFrame({"value": [1, 1.1, 5, 5.1, 9, 9.2], "sigma": 0.2})
    notes = ec.from_frame(table).combine().notes
    assert "inconsistent" in codes(notes)
    assert not any("associate" in note or "ellipse" in note for note in notes)


@pytest.mark.parametrize("size", [0.1, 0.3, 1, 3, 10])
def test_a_track_or_understated_errors_are_no_clumps(size):
    noise, cov = np.random.default_rng(0).normal(size=(300, 2)), np.tile(np.eye(2), (300, 1, 1))
    for y in (noise + size * np.arange(300)[:, None], noise * (1.5 + size)):
        notes = ec.from_frame(table_of(y, cov)).combine().notes
        assert "split_rows" in codes(notes)
        assert not any("associate" in note for note in notes)


def test_a_map_of_many_groups_names_its_axes_east_and_north():
    y = np.repeat(100.0 * np.arange(12).reshape(6, 2), 3, axis=0)
    ax = ec.associate(y, np.tile(np.eye(2), (18, 1, 1))).plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("east", "north")


@pytest.mark.parametrize("floor", [0.01, 1, 100])
def test_a_floor_joins_the_errors_in_quadrature(floor):
    rng = np.random.default_rng(4)
    y = floor * (np.repeat([[0, 0], [7, 0], [0, 60]], 3, axis=0) + rng.normal(size=(9, 2)))
    cov = np.broadcast_to(0.1 * floor**2 * np.eye(2), (9, 2, 2))
    found, expected = ec.associate(y, cov, floor=floor), ec.associate(y, cov + floor**2 * np.eye(2))
    assert found.labels.tolist() == expected.labels.tolist()
    assert found.probability == pytest.approx(expected.probability)
