"""Dask reads a table as pandas does, wherever the rows that settle the reading fall."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import ellcomb as ec
from ellcomb.tables import telling_rows

ROWS, ODD = 6000, 4322


@pytest.fixture(autouse=True)
def _small_sample(monkeypatch):
    """The one odd row must be found on purpose, and not by luck."""
    monkeypatch.setattr(telling_rows, "_AT_RANDOM", 50)


def table_with(**columns):
    """Twelve groups of fixes. Each column has one value, and another in the odd row alone."""
    table = pd.DataFrame({"site": np.arange(ROWS) * 12 // ROWS})
    for name, (usual, odd) in columns.items():
        table[name] = [odd if row == ODD else usual for row in range(ROWS)]
    return table


def both(table, **options):
    options = {"by": "site", "method": "convolve"} | options
    with dask.config.set(scheduler="synchronous"):
        lazy = ec.combine_groups(dd.from_pandas(table, 4), **options).compute()
    lazy, eager = lazy.sort_values("group", ignore_index=True), ec.combine_groups(table, **options)
    pd.testing.assert_frame_equal(lazy[eager.columns], eager, check_dtype=False)
    return lazy


def test_placeholders_are_skipped_even_where_a_partition_has_nothing_else():
    table = table_with(lat=(50.0, 50.0), lon=(8.0, 8.0), sigma=(1, 1))
    table.loc[(table.site != 3) & (table.index % 500 > 0), ["lat", "lon"]] = 0
    found = both(table)
    assert found.lat.tolist() == pytest.approx([50] * 12)
    assert found.skipped.sum() == 11 * 499


def test_one_fix_nearby_makes_zero_a_place_in_every_partition():
    table = table_with(lat=(50.0, 0.001), lon=(8.0, 0.001), sigma=(1e7, 1e7))
    table.loc[table.site == 0, ["lat", "lon"]] = 0
    assert both(table).skipped.sum() == 0


def test_every_result_is_in_one_unit_and_names_it():
    found = both(table_with(value=(2.0, 2000.0), sigma=(0.1, 100.0), unit=("m", "mm")))
    assert set(found.unit) == {"mm"}
    assert found.value.tolist() == pytest.approx([2000] * 12)


def test_a_row_that_is_left_out_does_not_choose_the_unit():
    table = table_with(value=(2.0, 2.0), sigma=(0.1, 0.1), unit=("m", "mm"), flag=("a", "a"))
    table.loc[::7, ["unit", "flag"]] = "mm", "b"
    assert set(both(table, where="flag == a").unit) == {"mm"}
    assert set(both(table.drop(ODD), where="flag == a").unit) == {"m"}


def test_one_cell_shows_the_decimal_mark_for_all():
    found = both(table_with(value=("1,250", "1,25"), sigma=(1, 1)))
    assert found.value.tolist() == pytest.approx([1.25] * 12)


def test_what_pandas_refuses_dask_refuses():
    table = table_with(value=(1.0, 1.0), sigma=(-1.0, 1.0))
    with pytest.raises(ec.InputError, match="negative"):
        ec.combine_groups(dd.from_pandas(table, 4), by="site").compute(scheduler="synchronous")
