"""`correlation` and `instrument`: their forms, their refusals, and every way in."""

import json

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from click.testing import CliRunner
from ellipses import random_covs
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.base.correlations import correlations_of, statements_of
from ellcomb.cli import main

Y = np.array([[0.0, 0], [2, 1], [-1, 3], [1, -1]])
COV = ec.ellipse_to_cov([4, 5, 6, 3], [2, 2, 3, 2.5], [10, 60, 120, 90], sigma=1)
STORY = {("a", "b"): (0.3, 0.7), ("c", "a"): 0, ("b", "c"): 0}
WORST = [[3.36046, 0.28456], [0.28456, 3.41266]]
each_method = pytest.mark.parametrize("method", ["conservative", "max_entropy"])


def known(stated, labels, instrument=None):
    return correlations_of((len(labels),), statements_of("r", stated), labels, instrument)


def test_the_more_specific_key_wins_and_labels_may_repeat():
    stated = {("*", "*"): (0, 0.9), ("*", "c"): 0, ("a", "a"): 0.5, ("c", "b"): (0.1, 0.2)}
    low, high = known(stated, "aabcd").table()
    assert high[0].tolist() == [1, 0.5, 0.9, 0, 0.9]
    assert high[3].tolist() == [0, 0, 0.2, 1, 0]
    assert low[2].tolist() == [0, 0, 1, 0.1, 0]


def test_correlation_speaks_of_pairs_that_may_share_an_instrument():
    high = known((0, 0.4), "abcd", ["x", "x ", "y", None]).table()[1]
    assert high[0].tolist() == [1, 0.4, 0, 0.4]


@pytest.mark.parametrize("seed", range(40))
def test_whether_every_pair_is_stated(seed):
    rng = np.random.default_rng(seed)
    labels, instrument = rng.choice([*"ab"], 7), rng.choice([None, *"uvwxyzt"], 7)
    keys = [(a, b) for a in set(labels) for b in {*labels} if a <= b and rng.random() < 0.6]
    stated = known(dict.fromkeys(keys, 0), labels, instrument)
    expected = (stated.table()[0] > -1).all()
    assert stated.states_every_pair() == expected
    assert stated.take((np.arange(7)[None],)).states_every_pair().tolist() == [expected]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correlation": (0.5, 0.1)}, "from 0.5 down to 0.1"),
        ({"correlation": {("a", "b"): (0.5, 0.1)}}, r"\('a', 'b'\) runs from 0.5 down"),
        ({"correlation": {("a", "b"): 1.5}}, r"\('a', 'b'\).*between -1 and 1"),
        ({"correlation": {("a", "e"): 0}}, r"'e' in \('a', 'e'\).*labels are 'a', 'b'"),
        ({"correlation": {(0, 4): 0}, "labels": None}, "row numbers from 0 to 3"),
        ({"correlation": {(1, 1): 0}, "labels": None}, "a row with itself"),
        ({"correlation": {("a", "b"): 0, ("b", "a"): 0.1}}, r"\('a', 'b'\) and \('b', 'a'\)"),
        ({"correlation": {("a", "*"): 0, ("b", "*"): 0.1}}, r"\('a', '\*'\) and \('b', '\*'\)"),
        ({"correlation": {"a": 0}}, "Give pairs"),
        ({"correlation": np.eye(4)}, r"shape \(4, 4\)"),
        ({"correlation": np.nan}, "finite"),
        ({"correlation": "0-0.5"}, "range such as 0:0.5"),
        ({"correlation": "absent.csv"}, "no such file"),
        ({"correlation": {("a", "c"): 0.2}, "instrument": [*"xxyy"]}, "different instruments"),
        ({"correlation": 0, "method": "ci"}, "conservative or max_entropy"),
        (
            {"correlation": 0, "design": [np.eye(2)] * 4, "method": "conservative"},
            "whole positions",
        ),
        ({"instrument": [*"xy"]}, "one entry a measurement"),
        (
            {"instrument": [*"xy", None, "x"], "method": "components", "shared_fraction": 1},
            "missing",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ec.InputError, match=message):
        ec.combine(Y, COV, **{"labels": [*"abcd"]} | options)


@each_method
def test_statements_follow_their_inputs_past_an_outlier(method):
    y, cov = np.insert(Y, 1, 300, axis=0), np.insert(COV, 1, np.eye(2), axis=0)
    fix = ec.combine(y, cov, method, robust=True, labels=[*"axbcd"], correlation=STORY)
    assert_allclose(fix.cov, ec.combine(Y, COV, method, labels=[*"abcd"], correlation=STORY).cov)


@each_method
def test_floor_widen_and_unit_free(method):
    def combined(y, cov, **options):
        return ec.combine(y, cov, method, labels=[*"abcd"], correlation=STORY, **options)

    assert_allclose(combined(Y, COV, floor=2).cov, combined(Y, COV + 4 * np.eye(2)).cov)
    wide = combined(9 * Y, COV, widen=True)
    assert wide.scale > 1
    assert_allclose(wide.cov, wide.scale * combined(Y, COV).cov)
    A = np.array([[1000, 3], [0, 0.1]])
    moved, free = combined(Y @ A.T, A @ COV @ A.T, unit_free=True), combined(Y, COV, unit_free=True)
    assert_allclose(moved.cov, A @ free.cov @ A.T, rtol=1e-6)


@each_method
def test_each_problem_of_a_batch_has_its_own_instruments(method):
    rng = np.random.default_rng(0)
    y, cov = rng.normal(size=(6, 5, 2)), random_covs(rng, 30, 2).reshape(6, 5, 2, 2)
    instrument = rng.choice(["x", "y", None], (6, 5))
    instrument[1] = instrument[0]
    batch = ec.combine(y, cov, method, instrument=instrument, correlation=(0.1, 0.5))
    for i in range(6):
        alone = ec.combine(y[i], cov[i], method, instrument=instrument[i], correlation=(0.1, 0.5))
        assert_allclose(batch.cov[i], alone.cov, atol=1e-7)


def test_compare_gives_each_statement_to_the_rows_that_take_it():
    def areas(**options):
        return ec.compare(Y, COV, **options).set_index("method").var_x

    plain, told = areas(), areas(instrument=[*"xxyy"])
    assert [*plain.index[told != plain]] == ["bounded", "conservative", "max_entropy"]
    assert areas(instrument=[*"xxyy"], shared_fraction=0.5).conservative == told.conservative
    assert areas(correlation=0).max_entropy == pytest.approx(plain.convolve)


def test_at_risk_is_for_results_with_an_unknown_pair():
    cov = ec.ellipse_to_cov(10, 1, 15 * np.arange(12), sigma=1)

    def combined(**options):
        return ec.combine(np.zeros((12, 2)), cov, "conservative", **options)

    def is_at_risk(**options):
        return "at_risk" in [note.code for note in combined(**options).notes]

    assert is_at_risk(correlation={(0, 1): 0})
    assert not is_at_risk(correlation=(0, 0.1))
    assert combined(instrument=range(12)).coverage(1) == pytest.approx(0.95, abs=1e-3)
    assert combined(instrument=[None, *range(11)]).coverage(1) > 0.94


@pytest.fixture
def table():
    columns = {"x": Y[:, 0], "y": Y[:, 1], "var_x": COV[:, 0, 0], "var_y": COV[:, 1, 1]}
    one = pd.DataFrame(
        {**columns, "cov_xy": COV[:, 0, 1], "name": [*"abcd"], "unit_no": [1, 1, 2, None]}
    )
    parts = [one.assign(target=1), one[::-1].assign(target=2), one[2:].assign(target=3)]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("dask", [False, True])
def test_groups(table, dask):
    def combined(**options):
        source = dd.from_pandas(table, 3) if dask else table
        result = ec.combine_groups(source, "target", method="max_entropy", **options)
        return (result.compute() if dask else result).sort_values("group")

    by_name = combined(labels="name", correlation=STORY)
    assert_allclose(
        by_name.var_x,
        [WORST[0][0]] * 2 + [ec.combine(Y[2:], COV[2:], "max_entropy").cov[0, 0]],
        atol=1e-4,
    )
    expected = ec.combine(Y, COV, "max_entropy", instrument=[1, 1, 2, None]).cov[0, 0]
    assert_allclose(combined(instrument="unit_no").var_x[:2], expected)
    with pytest.raises(ec.InputError, match="row numbers mean nothing"):
        combined(correlation={(0, 1): 0})
    with pytest.raises(ec.InputError, match="'e'"):
        combined(labels="name", correlation={("a", "e"): 0})


def test_a_contradiction_stops_only_its_own_group(table):
    stated = {("a", "b"): 0.9, ("a", "c"): 0.9, ("b", "c"): 0}
    result = ec.combine_groups(
        table, "target", method="conservative", labels="name", correlation=stated
    )
    assert result.x.isna().tolist() == [True, True, False]
    assert "('a', 'b') at 0.9" in result.error[0]


FILES = [
    "first,second,low,high\na,b,0.3,0.7\nc,a,0,0\nb,c,0,0\n",
    "\ufeffWhat we know\r\n\r\nFirst;Second;Low;High\r\n a ;b;0,3;0,7\r\nc;a;0;0\r\nb;c;0;0",
    "# ranges\nlow high first second\n0.3 0.7 a b\n0 0 c a\n0 0 b c\n",
]


@pytest.mark.parametrize("text", FILES)
def test_the_command_line_and_python_take_a_file(table, tmp_path, text):
    (stated := tmp_path / "r.csv").write_bytes(text.encode())
    table[:4].to_csv(fixes := tmp_path / "fixes.csv", index=False)
    flags = ["combine", str(fixes), "--method", "max_entropy", "--labels", "name", "--json"]

    def printed(correlation):
        return json.loads(CliRunner().invoke(main, [*flags, "--correlation", correlation]).stdout)

    assert_allclose(printed(str(stated))["cov"], WORST, atol=1e-4)
    assert printed("0:0.3")["cov"][0][0] == pytest.approx(3.28862, abs=1e-4)
    fix = ec.combine(Y, COV, "max_entropy", labels=[*"abcd"], correlation=stated)
    assert_allclose(fix.cov, WORST, atol=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("first,second,r\n0,1,0.2\n", "columns first, second, low and high"),
        ("first,second,low,high\n0,1,0.5,0.2\n", r"Line 2.*\('0', '1'\)"),
        ("first,second,low,high\n0,1,0.5,\n", "Line 2, column 'high'"),
        ("first,second,low,high\n0,1,0,0\n0,2,0\n", "Line 3 has 3 cells"),
        ("first,second,low,high\n0,1,0,0\n1,0,0,0.5\n", "different ranges"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, message):
    (path := tmp_path / "r.csv").write_text(text)
    with pytest.raises(ec.InputError, match=message):
        ec.combine(Y, COV, correlation=str(path))


def test_an_unknown_instrument_joins_the_one_where_it_does_most_harm():
    rng = np.random.default_rng(8)
    y, cov, known = np.zeros((8, 2)), random_covs(rng, 8, 2, 3), [*"ABCDEGG"]
    fix = ec.combine(y, cov, "conservative", instrument=[*known, None])
    effects = fix.weights @ np.array([scipy.linalg.sqrtm(E) for E in cov])
    draws, limit, held = rng.normal(size=(6, 2, 200_000)), -2 * np.log(0.05), []
    for joined in "ABCDEG":
        of_input = ["ABCDEG".index(name) for name in [*known, joined]]
        errors = (effects @ draws[of_input]).sum(axis=0)
        held.append(np.mean((errors * np.linalg.solve(fix.cov, errors)).sum(axis=0) < limit))
    assert fix.coverage(1) == pytest.approx(min(held), abs=0.003)
    assert fix.coverage(1) > 0.93


def test_an_outlier_of_an_unknown_instrument_does_not_change_the_coverage():
    y, instrument = [0, 0.5, -0.5, 0.2, 90], [*"ABCD", None]
    fix = ec.combine(y, [1, 2, 3, 2, 1], "conservative", robust=True, instrument=instrument)
    assert fix.kept.tolist() == [name is not None for name in instrument]
    assert fix.coverage(1) == pytest.approx(0.95, abs=1e-4)


def test_an_outlier_has_no_part_in_the_units_of_the_coverage():
    rng = np.random.default_rng(2)
    y, cov = rng.normal(0, 0.1, (5, 2)), random_covs(rng, 5, 2, 30)
    y[4], cov[4] = [900, -900], [[1, 0.99], [0.99, 1]] * np.array(1e-3)
    options = {"method": "conservative", "unit_free": True}
    fix = ec.combine(y, cov, robust=True, instrument=[*"AABBB"], **options)
    alone = ec.combine(y[:4], cov[:4], instrument=[*"AABB"], **options)
    assert fix.kept.tolist() == [True] * 4 + [False]
    assert fix.coverage(1) == pytest.approx(alone.coverage(1), abs=1e-6)
