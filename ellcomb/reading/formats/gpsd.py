"""gpsd's JSON: a TPV has the position, and the GST of the same time has its sigmas."""

import numpy as np

from ...base.errors import InputError
from ..content import Content
from ..dialects import GPSD
from ..limits import check_shape
from ..numbers import read_numbers
from ..options import ReadSettings
from ..sheet import Row, Sheet, table_of
from ..uncertainty import gst_columns
from .json_lines import as_cell, objects

_TPV = ("device", "time", "mode", "status", "lat", "lon", "altHAE", "eph", "epx", "epy")
_GST = ("major", "minor", "orient", "lat", "lon", "alt")  # its lat and lon are in metres


def read(content: Content, _: ReadSettings) -> Sheet:
    sheet = Sheet(table_of(_TPV, []), dialect=GPSD)
    fixes, errors, hdop = dict[tuple[str, str], Row](), {}, None
    others: list[int] = []
    for number, item in objects(content, sheet):
        epoch = str(item.get("device")), str(item.get("time", number))
        kind = str(item.get("class")).strip().upper()
        if kind == "TPV":  # a later one of the same time is the fuller
            fixes[epoch] = number, [as_cell(cell) for cell in (*map(item.get, _TPV), hdop)]
            check_shape(len(fixes), len(_TPV))
        elif kind == "GST":
            errors[epoch] = [as_cell(item.get(name)) for name in _GST]
        elif "lat" in item:
            others.append(number)
        hdop = item.get("hdop", hdop)
    sheet.leave_out("not_data", "reports of a place that are no TPV", others)
    if not fixes:
        raise InputError("It holds no TPV report, and so no position. Log those as well.")
    names, blank = [f"gst_{name}" for name in _GST], [None] * len(_GST)
    rows = ((n, [*cells, *errors.get(epoch, blank)]) for epoch, (n, cells) in fixes.items())
    sheet.table = table_of([*_TPV, "hdop", *names], rows)
    sheet.columns = {"time": "time", "lat": "lat", "lon": "lon", "height": "altHAE"}
    gst = gst_columns(sheet, [*read_numbers(sheet, {name: name for name in names}, ".").values()])
    if not np.isnan(gst["var_x"]).all():
        sheet.table = sheet.table.assign(**gst)
        sheet.columns |= {role: role for role in gst}
    else:  # so that a refusal offers only columns that hold something
        empty = [name for name in (*_TPV[-3:], "hdop", *names) if sheet.table[name].isna().all()]
        sheet.table = sheet.table.drop(columns=empty)
    return sheet
