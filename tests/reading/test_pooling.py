"""Each of several files keeps its own column names and units."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ellcomb as ec

XRAY, OPTICAL = "RA,DEC,err\n10,20,2\n", "alpha,delta,err,e_pos\n10,20,500,300\n"


@pytest.fixture
def pooled(tmp_path):
    def read(*texts, **options):
        paths = [tmp_path / f"{name}.csv" for name in "ab"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return ec.read(paths, **options)

    return read


@pytest.mark.parametrize(
    ("columns", "sigmas"),
    [
        ("a.csv:sigma=err (arcsec),b.csv:ra=alpha,b.csv:dec=delta,b.csv:sigma=err (mas)", [2, 0.5]),
        ("b.csv:sigma=e_pos (mas),sigma=err,ra=alpha,dec=delta", [2, 0.3]),
        ("sigma=err,sigma=e_pos (mas),ra=alpha,dec=delta", [2, 0.3]),
        ({"a.csv:sigma": "err (2 sigma)", "ra": "alpha", "dec": "delta", "sigma": "err"}, [1, 500]),
    ],
)
def test_each_file_takes_its_own_columns(pooled, columns, sigmas):
    assert_allclose(
        np.sqrt(pooled(XRAY, OPTICAL, columns=columns, error_unit="arcsec").cov[:, 0, 0]), sigmas
    )


def test_error_unit_is_for_the_files_that_state_none(pooled):
    texts = "ra,dec,sigma (arcmin)\n1,2,1\n", "ra,dec,sigma\n1,2,500\n"
    assert_allclose(np.sqrt(pooled(*texts, error_unit="mas").cov[:, 0, 0]), [60, 0.5])


def test_lengths_take_the_unit_of_the_first_file(pooled):
    header = "x ({0}),y ({0}),var_x,var_y,true_x,true_y\n"
    texts = header.format("m") + "1000,0,9,9,1000,0\n", header.format("km") + "2,0,1,1,2.004,0\n"
    fixes = pooled(*texts)
    assert_allclose([fixes.y[:, 0], fixes.cov[:, 0, 0]], [[1000, 2000], [9, 1e6]])
    assert_allclose(ec.score(fixes, by="file").miss, [0, 4], atol=1e-9)


def test_a_name_that_fits_nothing_is_refused(pooled):
    plain = "x,y,sigma\n1,2,3\n"
    for columns, message in [
        ("c.csv:sigma=sigma", "the file 'c.csv'. Try 'a.csv', 'b.csv'"),
        ("sigma=eror", "'eror', which no file has"),
        ("b.csv:sigma=eror", "b.csv: `columns` names 'eror'"),
    ]:
        with pytest.raises(ec.InputError, match=message):
            pooled(plain, plain, columns=columns)
    with pytest.raises(ec.InputError, match="no file is read"):
        ec.from_frame(pd.DataFrame({"value": [1], "sigma": 1}), columns="a.csv:sigma=sigma")
    assert pooled("value,u\n1,2\n", columns="a.csv:sigma=u").cov.item() == 4
