"""Groups by column and by time, in pandas and in Dask."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from samples import read

import ellcomb as ec
from ellcomb.fusion.methods import METHODS
from ellcomb.paper.convolving import convolve


def targets(rows=240, groups=30):
    """Fixes of targets all over the Earth, in shuffled order and in groups of many sizes."""
    rng = np.random.default_rng(5)
    target = rng.integers(groups, size=rows)
    places = rng.uniform([-85, -180], [85, 180], (groups, 2))[target] + rng.normal(
        0, 1e-5, (rows, 2)
    )
    return pd.DataFrame(
        {
            "target": [f"t{number:02}" for number in target],
            "receiver": rng.choice(["a", "b"], rows),
            "time": np.datetime64("2024-05-06") + rng.integers(86400, size=rows).astype("m8[s]"),
            "lat": places[:, 0],
            "lon": places[:, 1],
            "sigma_x": rng.uniform(1, 5, rows),
            "sigma_y": rng.uniform(1, 5, rows),
            "rho": rng.uniform(-0.9, 0.9, rows),
        }
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "convolve"},
        {"method": "pairwise_max"},
        {
            "method": "components",
            "shared_fraction": 0.7,
            "instrument": "receiver",
            "decay_time": "3h",
        },
    ],
)
def test_batched_groups_equal_each_group_alone(options):
    table = targets()
    result = ec.combine_groups(table, by="Target", **options).set_index("group")
    assert result.index.tolist() == sorted(set(table.target))
    for name, rows in table.groupby("target"):
        alone = ec.from_frame(rows).combine(**options)
        row = result.loc[name]
        assert (row.n, row.notes) == (len(rows), " ".join(alone.notes))
        assert_allclose([row.lat, row.lon], [alone.lat, alone.lon], atol=1e-11, rtol=0)
        assert_allclose([row.var_x, row.cov_xy, row.var_y], alone.cov.ravel()[[0, 1, 3]], rtol=1e-8)


def test_windows_start_at_midnight_and_join_other_keys():
    table = targets()
    result = ec.combine_groups(table, by=["target", "receiver"], every="6h")
    expected = table.groupby(["target", "receiver", table.time.dt.floor("6h")]).size()
    assert result.n.tolist() == expected.tolist()
    assert list(zip(result.target, result.receiver, result.window, strict=True)) == list(
        expected.index
    )
    assert result.group[0] == "{} / {} / {:%Y-%m-%dT%H:%M:%S}Z".format(*expected.index[0])


def test_bare_numbers_take_a_bare_window():
    fixes = read("t,value,sigma\n0.1,1,1\n0.25,3,1\n0.3,8,1")
    assert ec.combine_groups(fixes, every=0.3).value.tolist() == [2, 8]
    assert ec.combine_groups(fixes, every=0.1).group.tolist() == [0.1, 0.2, 0.3]
    with pytest.raises(ec.InputError, match="bare numbers"):
        ec.combine_groups(fixes, every="1h")


def test_names_that_look_like_one_number_stay_apart():
    fixes = read("id,value,sigma\n007,1,1\n7,2,1\n7.0,3,1\n 7 ,4,1")
    result = ec.combine_groups(fixes, by="id")
    assert dict(zip(result.group, result.value, strict=True)) == {"007": 1, "7": 3, "7.0": 3}


def test_failed_groups_are_reported_and_the_rest_come_out():
    table = pd.DataFrame(
        {
            "id": ["a", "a", "a", "b", "c", "c", None],
            "value": 1.0,
            "sigma": [1, 1, None, None, 1, 1e-90, 1],
        }
    )
    result = ec.combine_groups(table, by="id")
    assert result.loc[0, ["n", "skipped", "value"]].tolist() == [2, 1, 1]
    assert "(row 2)" in result.notes[0]
    assert result.error.isna().tolist() == [True, False, False, False]
    assert result.value[1:].isna().all()
    for row, cause in ((1, "No row has both"), (2, "(row 5) is out of range"), (3, "id is blank")):
        assert cause in result.error[row]


def test_a_group_too_large_for_its_method_fails_alone():
    table = pd.DataFrame({"id": [0] * 6001 + [1] * 6001 + [2], "value": 1.0, "sigma": 1.0})
    errors = ec.combine_groups(table, by="id", method="pairwise_max").error
    assert errors.str.contains("bounded", na=False).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "tarjet"}, "fits no column"),
        ({"by": "target", "method": "best"}, "Choose one of"),
        ({"by": "target", "r": 0.5}, "does not use"),
        ({"every": 6}, "with a unit"),
    ],
)
@pytest.mark.parametrize("wrap", [lambda table: table, lambda table: dd.from_pandas(table, 2)])
def test_a_bad_option_is_refused_at_once(options, message, wrap):
    with pytest.raises(ec.InputError, match=message):
        ec.combine_groups(wrap(targets()), **options)


def assert_same_groups(lazy, expected):
    result = lazy.compute()
    assert result.dtypes.equals(lazy.dtypes)
    result = result.sort_values("group", ignore_index=True)
    pd.testing.assert_frame_equal(result, expected, check_dtype=False, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    "options", [{"by": "receiver"}, {"every": "6h"}, {"by": ["target", "receiver"], "every": "12h"}]
)
@pytest.mark.parametrize("as_text", [False, True])
def test_dask_is_lazy_and_equals_pandas(options, as_text):
    table = targets(groups=3)
    table = table.astype({"time": str}) if as_text else table

    def refuse(*_, **__):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = ec.combine_groups(dd.from_pandas(table, 5), **options)
    with dask.config.set(scheduler="synchronous"):
        assert_same_groups(lazy, ec.combine_groups(table, **options))


def test_two_worker_processes_gather_groups_that_span_partitions():
    table = targets()
    table.loc[table.target == "t03", "sigma_x"] = np.nan
    table.loc[7, "lat"] = np.nan
    assert (pd.Series(table.index // 40).groupby(table.target).nunique() > 1).mean() > 0.9
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        assert len(client.nthreads()) == 2
        lazy = ec.combine_groups(dd.from_pandas(table, 6), by="target")
        assert_same_groups(lazy, ec.combine_groups(table, by="target"))


def test_entries_for_each_row_may_be_arrays():
    table, sharing = targets(), {"method": "components", "shared_fraction": 0.7}
    table.loc[3, "lat"] = np.nan
    expected = ec.combine_groups(table, "target", instrument="receiver", **sharing)
    receivers = table.receiver.to_numpy()
    for source, given in ((table, receivers), (ec.from_frame(table), [*np.delete(receivers, 3)])):
        result = ec.combine_groups(source, "target", instrument=given, **sharing)
        pd.testing.assert_frame_equal(result, expected)
    with pytest.raises(ec.InputError, match="each of 239 fixes"):
        ec.combine_groups(table, "target", instrument=["a"], **sharing)
    with pytest.raises(ec.InputError, match="column's name"):
        ec.combine_groups(dd.from_pandas(table, 2), "target", instrument=receivers, **sharing)


@pytest.mark.parametrize("labels", ["name", list("abcdefgh"), None])
def test_each_group_names_its_own_outlier(labels):
    values = [0, 1, 0, 50, -50, 0, 1, 0]
    table = pd.DataFrame({"id": [1] * 4 + [2] * 4, "name": [*"abcdefgh"], "value": values})
    notes = ec.combine_groups(table.assign(sigma=1), "id", robust=True, labels=labels).notes
    names = ["d", "e"] if labels else ["row 3", "row 4"]
    assert notes.tolist() == [f"1 outlier was left out: {name}." for name in names]


@pytest.mark.parametrize("fault", [np.linalg.LinAlgError, MemoryError, ZeroDivisionError])
def test_any_failure_stays_within_its_group(fault, monkeypatch):
    def fragile(problem, settings):
        if (problem.y == 13).any():
            raise fault("unlucky")
        return convolve(problem.y, problem.cov)

    monkeypatch.setitem(METHODS, "convolve", METHODS["convolve"]._replace(run=fragile))
    table = pd.DataFrame({"id": range(20), "value": range(20), "sigma": 1})
    result = ec.combine_groups(table, "id", method="convolve")
    assert result.error.notna().tolist() == [number == 13 for number in range(20)]
    assert result.value.dropna().tolist() == [*range(13), *range(14, 20)]


def test_advice_names_only_options_that_were_not_given():
    table = pd.DataFrame({"id": 1, "t": [0, 1], "value": [0, 50], "sigma": 1})
    assert "`every` or `by`" in ec.combine_groups(table).notes[0]
    assert "`" not in ec.combine_groups(table, "id", 5, robust=True, widen=True).notes[0]
    assert "`by`" not in " ".join(ec.from_frame(table).combine().notes)
