"""FITS, VOTable and ECSV files, as astropy writes them, and its tables in memory."""

import io
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import read

import ellcomb as ec

fits = pytest.importorskip("astropy.io.fits")
tables = pytest.importorskip("astropy.table")


def catalogue():
    columns = {
        "Name": ["SRC 1", "SRC 1", "SRC 2"],
        "ra": np.radians([44, 44, 50]),
        "dec": [12.0, 12.0, 3.0],
        "ra_err": tables.MaskedColumn([500.0, 500.0, 1.0], mask=[False, False, True]),
        "dec_err": np.float32([0.125, 0.125, 0.125]),
        "Alias": tables.MaskedColumn(["M x", "", "M y"], mask=[False, True, False]),
        "2ABC_Flux": np.ones((3, 4)),
    }
    return tables.Table(columns, units={"ra": "rad", "ra_err": "mas", "dec_err": "arcmin"})


def saved(table, format):
    content = io.StringIO() if format == "ascii.ecsv" else io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # It warns of a name that starts with a digit.
        table.write(content, format=format)
    return content.getvalue()


@pytest.mark.parametrize("format", ["fits", "votable", "ascii.ecsv", Ellipsis, tables.QTable])
def test_units_blanks_and_names_are_read(format):
    if isinstance(format, str):
        fixes = read(saved(catalogue(), format))
    else:
        fixes = ec.from_frame(catalogue() if format is Ellipsis else format(catalogue()))
    assert_allclose(fixes.origin, [12, 44])
    assert_allclose(np.diag(fixes.cov[0]) ** 0.5, [0.5, 7.5])
    assert (fixes.skipped, fixes.to_frame().Name.tolist()) == (1, ["SRC 1"] * 2)


def fits_file(**named):
    parts = [fits.BinTableHDU(table, name=name) for name, table in named.items()]
    fits.HDUList([fits.PrimaryHDU(), *parts]).writeto(content := io.BytesIO())
    return content.getvalue()


def test_of_several_tables_the_catalogue_is_found_or_asked_for():
    times = tables.Table({"START": [1.0], "STOP": [2.0]})
    assert len(read(fits_file(GTI=times, MAIN=catalogue()))) == 2
    both = fits_file(MAIN=catalogue(), EXTRA=catalogue()[:1])
    with pytest.raises(ec.InputError, match=r"'MAIN', 'EXTRA' each .* `sheet`"):
        read(both)
    assert len(read(both, sheet="EXTRA")) == 1


def test_an_image_or_a_damaged_file_is_refused():
    with pytest.raises(ec.InputError, match="no such table"):
        read(fits_file())
    with pytest.raises(ec.InputError, match="no ecsv file that can be read"):
        read("# %ECSV 1.0\nra dec sigma\n1 2 3\n")


def test_a_votable_that_points_to_another_file_is_refused(tmp_path):
    (other := tmp_path / "other.fits").write_bytes(saved(catalogue(), "fits"))
    head, _, rest = saved(catalogue(), "votable").decode().partition("<TABLEDATA>")
    stream = f'<FITS extnum="1"><STREAM href="{other.as_uri()}"/></FITS>'
    with pytest.raises(ec.InputError, match="links to data elsewhere"):
        read(head + stream + rest.partition("</TABLEDATA>")[2])
