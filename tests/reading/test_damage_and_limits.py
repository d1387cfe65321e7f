"""Whatever the bytes, the outcome is a result or an InputError."""

import io
import re
import zipfile

import pytest
import samples
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import read

import ellcomb as ec
from ellcomb.output import display, geojson, tables
from ellcomb.reading import limits
from ellcomb.reading.content import in_arrow_memory
from ellcomb.reading.options import ReadSettings
from ellcomb.reading.sources import read_records
from ellcomb.tables.options import parse_table_settings
from ellcomb.tables.running import combine_records

TEXTS = {
    "csv": samples.TABLE,
    "semicolons": samples.TABLE.replace(",", ";")
    .replace(".", ",")
    .replace("2024-05-", "May 2024 "),
    "solid": "t,x,y,z,var_x,var_y,var_z,cov_xy,cov_yz\n1,1,2,3,7,8,9,1,2\n2,2,2,2,5,5,5,0,1\n",
    "jsonl": samples.JSON_LINES,
    "rtklib": samples.RTKLIB,
    "baseline": "% ref pos : 1 2 3\n"
    + re.sub(r"latitude\S*", "e-baseline(m)", samples.RTKLIB).replace("2024/05/06 00:00:", "2313 "),
    # Without checksums, so that a changed sentence is read rather than ignored.
    "nmea": re.sub(r"\*..", "", samples.NMEA),
    "isf": samples.ISF,
    "quakeml": samples.QUAKEML,
    "wildlife": samples.WILDLIFE,
    "movebank": samples.MOVEBANK,
    "sky": "ra,dec,ra_err (2σ),dec_err,unit\n12 30 00,-1,2,3,mas\n187.5,-1,2,3,arcsec\n",
    "gpsd": "".join(
        f'{{"class":"{kind}","time":"2024-01-0{day}","lat":1,"lon":2}}\n'
        for day in "12"
        for kind in ("TPV", "GST")
    ),
    "android": "# Fix,Provider,Latitude,Longitude,Accuracy\nFix,gps,1,2,3\nFix,gps,1,2,4\n",
}
FILES = {name: text.encode() for name, text in TEXTS.items()}
FILES |= {"xlsx": samples.saved("excel"), "parquet": samples.saved("parquet")}
ODD_CELLS = [
    *["", "0", "-1", "1e-60", "1e49", "1e99", "1e400", "9" * 400, "nan", "-inf", "1,234", "95%"],
    *["N", "°", "null", "true", "[1]", '"', "\n", "\0", "٣", "²", "24:61", "{rows}", "lat", "90"],
]
PLACE = st.integers(0, 10_000)
EDITS = st.lists(
    st.one_of(
        st.tuples(st.just("cell"), PLACE, st.sampled_from(ODD_CELLS).map(str.encode)),
        st.tuples(
            st.sampled_from(["insert", "overwrite"]), PLACE, st.binary(min_size=1, max_size=3)
        ),
        st.tuples(st.sampled_from(["cut", "drop line", "repeat line"]), PLACE, st.just(b"")),
    ),
    min_size=1,
    max_size=3,
)


def mutated(data, edits):
    for kind, place, new in edits:
        start = end = place % (len(data) + 1)
        if kind == "cell" and (cells := list(re.finditer(rb"[-\w.]*\d", data))):
            start, end = cells[place % len(cells)].span()
        elif kind in ("overwrite", "cut"):
            end = start + len(new) if new else len(data)
        elif kind.endswith("line"):
            start, end = data.rfind(b"\n", 0, start) + 1, data.find(b"\n", start) + 1 or len(data)
            new = data[start:end] * 2 * (kind == "repeat line")
        data = data[:start] + new + data[end:]
    return data


def all_the_way(data, every):
    """Read, combine and write, as the command line does."""
    try:
        records = read_records(io.BytesIO(data), ReadSettings())
        outcome = combine_records(records, parse_table_settings({"every": every}))
    except ec.InputError:
        return
    results = outcome.results()
    assert len(results) == len(outcome.table()) > 0
    assert all("error" in result or min(result["std"]) > 0 for result in results)
    tables.as_json_lines(results)  # which refuses NaN
    display.as_text(display.summary(results, outcome.layout.fix)).encode()
    if records.frame == "geographic":
        geojson.as_geojson(outcome)


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=60)
@given(edits=EDITS, every=st.sampled_from([None, "6h"]))
def test_a_mutated_file_gives_a_result_or_an_input_error(name, edits, every):
    all_the_way(mutated(FILES[name], edits), every)


def test_a_whole_number_that_no_float_holds_is_refused_by_its_line():
    report = '{"class": "TPV", "time": "2024-05-0%dT00:00:00Z", "lat": %s, "lon": 10, "mode": 3}\n'
    with pytest.raises(ec.InputError, match=r"[Ll]ine 2"):
        read(report % (1, "50") + report % (2, "9" * 400), assume_sigma=3)


@pytest.mark.parametrize("name", FILES)
def test_the_unmutated_files_are_read(name):
    assert len(read(FILES[name])) >= 2


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(ec.InputError, match=r"over 500 MB.*Dask"):
        ec.read(tmp_path / "huge.csv")


@pytest.mark.parametrize("name", ["xlsx", "parquet"])
@pytest.mark.parametrize("distinct", [1, 300])
def test_a_packed_file_is_measured_unpacked(name, distinct, monkeypatch):
    sites = [f"{i % distinct:01000}" for i in range(300)]
    table = samples.frame().loc[[0] * 300].assign(site=sites)
    data = samples.saved("excel" if name == "xlsx" else name, table)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2 * len(data))
    with pytest.raises(ec.InputError, match="the limit"):
        read(data)


@pytest.mark.parametrize("name", FILES)
def test_too_many_rows_are_refused(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 1)
    with pytest.raises(ec.InputError, match="rows or"):
        read(FILES[name])


@pytest.mark.parametrize("row", ["1,2,3\n", '{"x": 1, "y": 2, "sigma": 3}\n'])
def test_too_many_rows_are_refused_before_any_is_parsed(row, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 300)
    start = "x,y,sigma\n1,2,3,4\n" if row[0] == "1" else "{broken}\n"
    with pytest.raises(ec.InputError, match="over 300 rows"):
        read(start + row * 301)


def test_long_lines_and_wide_tables_are_refused():
    with pytest.raises(ec.InputError, match="Line 5 is over 100,000 characters"):
        read(samples.TABLE + "1" * 100_001)
    with pytest.raises(ec.InputError, match="over 2,000 columns"):
        read("x,y,sigma" + ",a" * 2000 + "\n1,2,3")


ENTITY = '<!DOCTYPE q [<!ENTITY a "40"><!ENTITY b "&a;">]>'


def test_xml_entities_are_refused():
    with pytest.raises(ec.InputError, match="entities"):
        read(samples.QUAKEML.replace("?>", f"?>{ENTITY}").replace(">40<", ">&b;<"))


def test_xml_entities_are_refused_in_a_workbook_too():
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(FILES["xlsx"])) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"<worksheet", f"{ENTITY}<worksheet".encode())
            )
    with pytest.raises(ec.InputError, match="no xlsx file"):
        read(changed.getvalue())


def test_pyarrows_threads_hold_no_memory_of_pythons():
    """A thread that freed such memory while Python exits would abort the process."""
    reader = in_arrow_memory(data := bytearray(b"1,2"))
    data.clear()  # This raises BufferError while anything else holds the memory.
    assert reader.read() == b"1,2"
