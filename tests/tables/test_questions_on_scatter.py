"""Questions that only a group's rows can raise: on the errors' unit, angles and instruments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ellcomb as ec


def scattered(names, step, error, n=4):
    offsets = np.random.default_rng(0).normal(size=(n, 2)) * step
    cells = np.column_stack([offsets + np.array([10, 20]), np.full((n, 2), error)])
    return pd.DataFrame(cells, columns=names.split())


@pytest.mark.parametrize(
    "call", [lambda table, **how: ec.from_frame(table, **how).combine(), ec.combine_groups]
)
@pytest.mark.parametrize(
    ("table", "unit"),
    [
        (scattered("lat lon sx sy", 0.05, 6, n=2), "km"),
        (scattered("lat lon sx sy", 0.05, 6, n=300), "km"),
        (scattered("lat lon sx sy", 1e-4, 1e-4), "deg"),
        (scattered("east north sx sy", 4000, 4).add([5e5, 6e6, 0, 0]), "km"),
        (scattered("x_mm y_mm sx sy", 4000, 4), "m"),
    ],
)
def test_a_scatter_that_fits_a_larger_unit_is_asked_about(table, unit, call):
    with pytest.raises(ec.InputError, match=f"`error_unit='{unit}'`"):
        call(table)
    assert np.all(call(table, error_unit=unit).p_value > 1e-3)


def test_the_unit_that_was_assumed_answers_too():
    assert (
        not ec.from_frame(scattered("lat lon sx sy", 0.05, 6), error_unit="m").combine().consistent
    )


def test_only_the_pooled_file_with_no_unit_is_asked_about(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, names, step in zip(paths, ("sx_m sy_m", "sx sy"), (5e-5, 0.05), strict=True):
        scattered(f"lat lon {names}", step, 6).to_csv(path, index=False)
    with pytest.raises(ec.InputError, match=r"^b\.csv: .*`error_unit=\{'b\.csv': 'km'\}`"):
        ec.read(paths).combine()


def test_other_scatter_casts_no_doubt_on_the_unit():
    outlier = scattered("lat lon sx sy", 5e-5, 5, n=5)
    outlier.loc[1, "lat"] += 0.1
    track = pd.DataFrame({"lat": np.linspace(10, 10.1, 200), "lon": 20, "sigma": 5})
    small, large, apart = (scattered("lat lon sx sy", step, 5) for step in (5e-8, 1e-3, 5))
    for table in (outlier, track, small, large, apart, scattered("lat lon sx_m sy_m", 0.05, 6)):
        assert ec.from_frame(table).combine().n > 3


def test_neighbours_are_sought_within_each_group_wherever_its_rows_lie():
    sites = scattered("lat lon sx sy", 0.05, 5, n=30).assign(site=range(30))
    twice = pd.concat([sites, sites.assign(lat=sites.lat + 5e-5)])
    assert (
        len(ec.combine_groups(twice, by="site"))
        == len(ec.combine_groups(twice, associate=True))
        == 30
    )
    with pytest.raises(ec.InputError, match="km"):
        ec.combine_groups(twice.assign(site=np.arange(60) // 2), by="site")


def headings(values, name="value (deg)", error="sigma", **how):
    return ec.from_frame(pd.DataFrame({name: values, error: 2.0}), **how)


@pytest.mark.parametrize(
    ("name", "values", "mean"),
    [
        ("value (deg)", [357, 1], 359),
        ("value (degrees)", [179, -177], -179),
        ("value (gon)", [399, 3], 1),
        ("value (rad)", [3.0, -3.2], np.pi - 0.1),
    ],
)
def test_angles_are_in_the_unit_of_their_header(name, values, mean):
    fix = headings(values, name).combine("conservative", angles=[0])
    assert_allclose([*fix.mean, *fix.std], [mean, 2])
    assert fix.consistent


def test_an_angles_error_may_have_a_finer_unit():
    fix = headings([359.99, 0.03], error="sigma (arcmin)").combine("conservative", angles=[0])
    assert_allclose([*fix.mean, *fix.std], [0.01, 2 / 60])


def test_an_angle_beside_lengths_must_be_in_radians():
    pose = {"x (m)": 0, "y (m)": 0, "z (rad)": [3.0, -3.2], "sigma (cm)": 10, "sigma_z (rad)": 0.1}
    fix = ec.from_frame(pd.DataFrame(pose)).combine("conservative", angles=[2])
    assert_allclose([fix.mean[2], *fix.std], [np.pi - 0.1, 0.1, 0.1, 0.1])
    with pytest.raises(ec.InputError, match="must be in radians"):
        ec.from_frame(pd.DataFrame(pose).rename(columns={"z (rad)": "z (deg)"}))


def test_angles_in_degrees_differ_the_short_way_round_and_reopen():
    before, after = (headings(pair).combine(angles=[0]) for pair in ([357, 359], [1, 3]))
    assert ec.difference(before, after).offset == pytest.approx([4])
    table = pd.DataFrame({"g": [1, 1, 2, 2], "value (deg)": [357, 359, 3, 5], "sigma": 2})
    stored = ec.combine_groups(table, by="g", angles=[0])
    assert ec.from_frame(stored).combine().mean == pytest.approx([1])


def test_angles_that_may_be_misread_are_asked_about():
    with pytest.raises(ec.InputError, match=r"far past 2π.*value \(deg\)"):
        headings([357, 1], "value").combine(angles=[0])
    with pytest.raises(ec.InputError, match="which is in 'm'"):
        headings([3, 1], "value (m)").combine(angles=[0])
    for name, values in [("heading (rad)", [3.11, -3.12]), ("heading", [359, 2])]:
        with pytest.raises(ec.InputError, match="`angles=0`"):
            headings(values, name, columns={"value": name}).combine()
    assert headings([359, 1], ignore="value").combine().mean == pytest.approx([180])
    assert headings([100, 104]).combine().mean == pytest.approx([102])
    with pytest.raises(ec.InputError, match="`associate`"):
        ec.combine_groups(headings([359, 1]), angles=[0], associate=True)


@pytest.mark.parametrize(
    "names", [*(["A", blank] for blank in ("NA", "null", " Unknown", "?", None)), ["Å", "A\u030a"]]
)
def test_an_unknown_or_respelled_instrument_is_not_another(names):
    fixes = ec.from_frame(pd.DataFrame({"tag": names, "value": [0, 1], "sigma": 1}))
    assert fixes.combine("conservative", instrument="tag").std == pytest.approx([1])


def test_instruments_that_differ_only_in_case_are_asked_about():
    table = pd.DataFrame({"tag": ["gps", "GPS"], "value": [0, 1], "sigma": 1})
    with pytest.raises(ec.InputError, match="'gps' and 'GPS'"):
        ec.from_frame(table).combine(instrument="tag")
    apart = ec.from_frame(table.assign(tag=["a", "b"])).combine("conservative", instrument="tag")
    assert apart.std == pytest.approx([0.5**0.5])
