"""Column layouts, and tables as people save them."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from samples import JSON_LINES, TABLE, frame, read, saved

import ellcomb as ec

TILTED = [[3, 12**0.5], [12**0.5, 7]]  # one-sigma axes 3 and 1 at azimuth 30°
AT_95 = -2 * np.log(0.05)


@pytest.mark.parametrize(
    ("table", "options", "cov"),
    [
        ("x,y,semi_major,semi_minor,azimuth\n1,2,3,1,30", {"input_sigma": 1}, TILTED),
        ("x,y,semi_major,semi_minor,azimuth\n1,2,6,2,210", {"input_sigma": 2}, TILTED),
        ("x,y,smaj,smin,az (rad)\n1,2,3,1,0.5235987756", {"input_sigma": 1}, TILTED),
        ("x,y,smaj,smin,az\n1,2,1,3,120", {"input_sigma": 1, "columns": "semi_major=smaj"}, TILTED),
        (
            "x,y,smaj,smin,az\n1,2,100,50,90",
            {"input_confidence": "95%"},
            np.diag([1669.04, 417.26]),
        ),
        ("x,y,smaj,smin,az,confidence\n1,2,100,50,90,95", {}, np.diag([1669.04, 417.26])),
        ("x,y,smaj,smin,az,confidence\n1,2,100,50,90,95 %", {}, np.diag([1669.04, 417.26])),
        ("x,y,smaj,smin,az,confidence\n1,2,2,2,,0.95", {}, np.eye(2) * 4 / AT_95),
        ("lat,lon,semi_major (km),semi_minor_m,azimuth\n1,2,.003,1,30", {"input_sigma": 1}, TILTED),
        ("X,Y,Sigma X,Sigma Y,Rho\n1,2,2,3,-0.5", {}, [[4, -3], [-3, 9]]),
        ("north,east,sigma_north,sigma_east\n2,1,3,2", {}, [[4, 0], [0, 9]]),
        ("lat,lon,sdn(m),sde(m),sdne(m)\n1,2,3,2,-2", {}, [[4, -4], [-4, 9]]),
        ("x,y,var_x,var_y,cov_xy\n1,2,4,9,1", {}, [[4, 1], [1, 9]]),
        ("x,y,var_x,var_y,rho\n1,2,4,9,0.5", {}, [[4, 3], [3, 9]]),
        ("lat,lon,var_x (km²),var_y (km^2)\n1,2,4,9", {}, np.diag([4e6, 9e6])),
        ("x (km),y (km),sigma (m)\n1,2,500", {}, np.eye(2) / 4),
        ("Northing,Easting,HRMS (cm)\n2,1,200", {}, np.eye(2) * 2),
        ("lat,lon,accuracy\n1,2,2", {"input_confidence": 0.95}, np.eye(2) * 4 / AT_95),
        ("x,y,z,sigma,sigma_z\n1,2,3,2,5", {}, np.diag([4, 4, 25])),
        ("x,y,z,sigma,sigma_z\n1,2,3,2,5", {"dims": 2}, np.diag([4, 4])),
        ("lat,lon,height,hrms,vrms\n1,2,3,2,5", {}, np.diag([2, 2])),
        ("lat,lon,height,hrms,vrms\n1,2,3,2,5", {"dims": 3}, np.diag([2, 2, 25])),
        (
            "x,y,z,var_x,var_y,var_z,cov_xy,cov_xz,cov_yz\n1,2,3,7,8,9,1,2,3",
            {},
            [[7, 1, 2], [1, 8, 3], [2, 3, 9]],
        ),
        ("x,y,z,smaj,smin,az,vrms\n1,2,3,4,2,90,5", {"input_sigma": 2}, np.diag([4, 1, 25])),
        ("value,sigma\n1,3", {}, [[9]]),
        ("value,variance\n1,3", {}, [[3]]),
        ("value,sigma\n1,1.959964", {"input_confidence": 95}, [[1]]),
        (
            "Breite;Länge;Fehler\n1;2;3",
            {"columns": "lat=breite,lon=Länge,sigma=Fehler"},
            np.eye(2) * 9,
        ),
        ("lat,lon,err\n1,2,3", {"columns": {"sigma": "err (km)"}}, np.eye(2) * 9e6),
        ("x,y,sigma,hrms\n1,2,3,2", {"columns": "hrms=hrms"}, np.eye(2) * 2),
    ],
)
def test_each_layout_gives_its_covariance(table, options, cov):
    fixes = read(table, **options)
    assert_allclose(fixes.cov[0], cov, rtol=1e-5, atol=1e-9)
    k = len(cov)
    assert_allclose(fixes.y[0] if fixes.origin is None else fixes.origin, [1, 2, 3][:k])


def semicolons(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def dates(spelling):
    return frame().assign(time=frame().time.dt.strftime(spelling)).to_csv(index=False)


HEADER, *ROWS = TABLE.splitlines(keepends=True)
SAVED_FORMS = {
    "tabs": TABLE.replace(",", "\t"),
    "spaces": "# " + TABLE.replace(",", "   "),
    "bars": TABLE.replace(",", " | "),
    "space after commas": TABLE.replace(",", ", "),
    "decimal commas": semicolons(TABLE),
    "thousands points": semicolons(TABLE).replace("1404", "1.404"),
    "thousands spaces": semicolons(TABLE).replace("1404", "1\u202f404"),
    "thousands commas": TABLE.replace("1404.5", '"1,404.5"'),
    "all quoted": frame().to_csv(index=False, quoting=1),
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.encode("utf-16"),
    "windows": TABLE.replace("\n", "\r\n").encode("cp1252"),
    "old mac": TABLE.replace("\n", "\r"),
    "words": HEADER.upper().replace("_", " ") + "".join(ROWS),
    "title": 'sep=,\nLat and lon, "by site\nLatitude:,60\n\n' + TABLE,
    "units row": HEADER + ",,deg,deg,m,m,deg,\n" + "".join(ROWS),
    "empty rows": HEADER + "\n,,,,,,,\n  \n".join(ROWS) + "\n\n",
    "comment": HEADER + "# resumed, after lunch\n".join(ROWS),
    "totals": TABLE + "Total,,180,-30,1415,9,286,2.85\n",
    "joined files": HEADER + HEADER.join(ROWS),
    "trailing separators": HEADER + "".join(ROWS).replace("\n", ",\n"),
    "typographic minus": TABLE.replace(",-10", ",−10"),
    "hemispheres": re.sub(r"-(10\.\d+)", r"\1° W", TABLE).replace("60.00001", "N60.00001"),
    "degrees, minutes, seconds": TABLE.replace("-10.00002", "10°00′00.072″W"),
    "day first": dates("%d/%m/%Y %H:%M:%S"),
    "month first": dates("%m/%d/%y %I:%M:%S %p"),
    "month names": dates("%A, %B %d, %Y %H:%M:%S UTC"),
    "time zone": frame()
    .assign(time=frame().time.dt.tz_localize("UTC").dt.tz_convert("Etc/GMT+5"))
    .to_csv(),
    "unix time": frame()
    .drop(columns="time")
    .assign(timestamp=[1714953600, 1715864430, 1714953660])
    .to_csv(),
    "date and time": dates("%d.%m.%Y,%H:%M:%S").replace('"', "").replace("time", "date,time"),
    "json lines": JSON_LINES,
    "json lines with a comment": "// exported\n" + JSON_LINES,
    "json array": frame().to_json(orient="records", indent=2, date_format="iso"),
    "xlsx": saved("excel", startrow=3, startcol=1),
    "parquet": saved("parquet"),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_saved_form_reads_as_the_clean_table(form):
    clean, fixes = ec.from_frame(frame()), read(SAVED_FORMS[form])
    assert_allclose(fixes.origin, clean.origin, rtol=1e-14)
    assert_allclose(fixes.y, clean.y, atol=1e-7)
    assert_allclose(fixes.cov, clean.cov, rtol=1e-10)
    assert_array_equal(fixes.time, frame().time)
    assert fixes.skipped == 0
    assert ec.combine_groups(fixes, by="site").group.tolist() == ["NA", "Ås"]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("x,y,smaj,smin,az\n1,2,3,1,30", {}, "`input_confidence` or `input_sigma`"),
        ("x,y,smaj,smin,az,conf\n1,2,3,1,0,.9\n1,2,3,1,0,", {}, "line 3 is stated nowhere"),
        ("x,y,smaj,smin,az,conf\n1,2,3,1,0,2", {}, "Line 2, column 'conf'.* no confidence"),
        ("x,y,smaj,smin,az,conf\n1,2,3,1,0,.9", {"input_sigma": 1}, "not the level"),
        ("x,y,major_axis,minor_axis,azimuth\n1,2,3,1,0", {}, "full axes.*`columns"),
        ("x,y,sigma_x,sigma_y\n1,2,3,1", {"input_confidence": 0.9}, "level is fixed"),
        ("x,y,sigma\n1,2,3\n\n1,two,3", {}, "Line 4, column 'y': 'two'"),
        ('n,x,y,sigma\n"a\nb",1,2,3\nc,1,2,?3', {}, "Line 4, column 'sigma'"),
        ("x,y,sigma\n1,inf,3", {}, "Line 2, column 'y'"),
        ("x,y,sigma\n1,2,True", {}, "Line 2, column 'sigma'"),
        ("x,y,sigma\n1,2,0", {}, r"\(line 2\) whose uncertainty is zero"),
        ("x,y,sx,sy,rho\n1,2,3,3,1.2", {}, r"\(line 2\) .* not positive definite"),
        ("x,y,sigma\n1,2,3\n1,2\n1,2,3", {}, "Line 3 has 2 cells"),
        ("x,y,sigma\n1,5,2,3\n1,2", {}, "Line 2 has 4 cells"),
        ("x,y,sigma\n1,5,2,3", {}, "Line 2 has 4 cells"),
        ('x,y,sigma,n\n1,2,3,"a\n1,2,3,b\n', {}, "Line 2 opens a quote"),
        ("x,y,sigma\n1,2,3\nx,sigma,y\n1,2,3", {}, "Line 3 is a new header"),
        ("x\ty\tsigma\n1,234\t2\t3", {}, "'1,234' could hold decimals or thousands.*`decimal"),
        ("x;y;sigma\n1.234;2,5;3", {}, "'1.234' could hold decimals or thousands"),
        ("x;y;sigma\n1.234;2;3", {}, "'1.234' could hold decimals or thousands"),
        ("x;y;sigma\n1.234;2;3\n1,5;2;3", {}, "'1.234' could hold decimals or thousands"),
        ("lat,lon,sigma\n120,60,3", {}, "Line 2, column 'lat'.*swapped"),
        ("lat,lon,sigma\n-10 S,60,3", {}, "Line 2, column 'lat'"),
        ("lat,lon,sigma_lat,sigma_lon\n1,2,3,3", {}, "`error_unit='m'` or `error_unit='deg'`"),
        ("lat,lon,sigma (deg)\n1,2,3", {}, "is in 'deg'"),
        (
            "lat,lon,smaj (km),smin,az\n1,2,3,1,0",
            {"input_sigma": 1},
            "No unit is stated for 'smin'",
        ),
        ("x,y,X,sigma\n1,2,3,4", {}, "could each be x"),
        ("x,y,sigma\n1,2,3", {"dims": 3}, "`dims=3` needs"),
        ("x,y,sigma\n1,2,3", {"columns": "x=easting"}, "fits no column"),
        ("x,y,sigma\n1,2,3", {"columns": "size=x"}, "ROLE=NAME"),
        ("speed,error\n1,2", {}, "no position columns.*`columns"),
        ("x,y,sigma\n1,2,", {}, "No row has both"),
        ("x,y,sigma\n", {}, "no rows"),
        ("", {}, "empty"),
        ('{"x": 1, "y": 2, "sigma": 1}\n{"x": 1,\n{}', {}, "Line 2, column 9"),
    ],
)
def test_a_refusal_names_its_cause(table, options, message):
    with pytest.raises(ec.InputError, match=message):
        read(table, **options)


@pytest.mark.parametrize(
    ("table", "decimal", "x"),
    [
        ("x\ty\tsigma\n1,234\t2\t3", ",", 1.234),
        ("x\ty\tsigma\n1,234\t2\t3", ".", 1234),
        ("x;y;sigma\n1.234;2;3", ",", 1234),
        ("x;y;sigma\n1,234;2;3", None, 1.234),
        ("x;y;sigma\n1.234;2.5;3", None, 1.234),
        ("x;y;sigma\n1.234;2,5;3\n987;2;3", None, 1234),
        ('x,y,sigma\n"1,234",2.5,3\n987,2,3', None, 1234),
        ("x\ty\tsigma\n1,234\t2,5\t3", None, 1.234),
        ("x\ty\tsigma\n1,234\t2,000.5\t3", None, 1234),
    ],
)
def test_the_table_or_the_user_settles_the_decimal_mark(table, decimal, x):
    assert read(table, decimal=decimal).y[0, 0] == x


def test_ambiguous_dates_stop_only_what_needs_them():
    table = "time,value,sigma\n06/05/2024 10:00,1,1\n"
    fixes = read(table)
    assert "`date_order" in fixes.combine().notes[0]
    with pytest.raises(ec.InputError, match=r"Line 2, column 'time'.*`date_order"):
        ec.combine_groups(fixes, every="1h")
    assert read(table, date_order="mdy").time[0] == np.datetime64("2024-06-05T10:00")


def test_a_flag_fills_only_the_blank_levels():
    fixes = read("x,y,radius,confidence\n0,0,2,0.95\n0,0,2,", input_sigma=2)
    assert_allclose(fixes.cov[:, 0, 0], [4 / AT_95, 1])


def test_a_serial_date_is_read_as_a_spreadsheet_counts():
    assert read("date,value,sigma\n45418.5,1,1").time[0] == np.datetime64("2024-05-06T12:00")


def test_rows_with_blanks_are_skipped_and_named():
    fixes = read("x,y,sigma\n0,0,1\n,5,1\n9,9,n/a\n2,2,1\n")
    assert (len(fixes), fixes.skipped) == (2, 2)
    assert re.search(r"line 3\) with no position.*line 4\) with no unc", " ".join(fixes.notes))
    assert_allclose(fixes.combine().mean, [1, 1])


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("lat,lon,x,y,sigma_m\n1,2,3,4,5", "read from 'lat', 'lon'"),
        ("x,y,z,sigma\n1,2,3,4", "'z' has no sigma_z"),
    ],
)
def test_a_doubtful_choice_gets_a_note(table, note):
    (said,) = read(table).notes
    assert note in said


def test_an_encoding_can_be_named():
    assert len(read(TABLE.encode("utf-16-le"), encoding="utf-16-le")) == 3
    fixes = read("имя,value,sigma\nДом,1,1".encode("cp1251"), encoding="cp1251")
    assert fixes.to_frame()["имя"][0] == "Дом"


def test_the_sheet_with_the_table_is_found_or_named():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        pd.DataFrame({"about": ["a survey"]}).to_excel(book, sheet_name="Read me")
        frame().to_excel(book, sheet_name="May")
        frame()[:1].to_excel(book, sheet_name="June")
    with pytest.raises(ec.InputError, match=r"sheets 'May', 'June' each .* `sheet`"):
        read(content.getvalue())
    assert len(read(content.getvalue(), sheet="June")) == 1


def test_a_frame_is_not_modified_and_errors_give_its_labels():
    table = frame().set_index(pd.Index(["a", "b", "c"]))
    before = table.copy()
    ec.from_frame(table).combine()
    pd.testing.assert_frame_equal(table, before)
    with pytest.raises(ec.InputError, match="Row b, column 'semi_minor'"):
        ec.from_frame(table.assign(semi_minor=[1, 1e200, 1]))


def test_a_selection_keeps_its_metres_and_its_columns():
    day = ec.example()
    late = day.to_frame().semi_major > 5
    chosen = day[late]
    assert 0 < len(chosen) == late.sum() < len(day)
    assert_array_equal(chosen.y, day.y[late])
    assert_array_equal(chosen.time, day.time[late])
    assert_array_equal(chosen.truth, day.truth)
    assert chosen.to_frame().semi_major.min() > 5
    with pytest.raises(ec.InputError, match="mask of that length"):
        day[[True, False]]


def test_files_pool_only_with_their_like(tmp_path):
    for name, text in {"a": "x,y,sigma\n0,0,1", "b": "y;x;var\n2;4;1\n;;1", "c": TABLE}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    fixes = ec.read([tmp_path / "a", tmp_path / "b"])
    assert_allclose(fixes.combine().mean, [2, 1])
    assert "b line 3" in fixes.notes[0]
    with pytest.raises(ec.InputError, match="separately"):
        ec.read([tmp_path / "a", tmp_path / "c"])
    with pytest.raises(ec.InputError, match="twice"):
        ec.read([tmp_path / "a", tmp_path / "a"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["σ", "Дом", "€", "Ås", "É"])
@pytest.mark.parametrize("count", [1, 300])
def test_unicode_is_never_taken_for_another_encoding(encoding, name, count):
    fixes = read(("s,x,y,sigma\n" + f"{name},1,2,3\n" * count).encode(encoding))
    assert (set(fixes.to_frame().s), fixes.notes) == ({name}, [])
