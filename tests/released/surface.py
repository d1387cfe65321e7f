"""What a release offers. Run this file on a release, with a folder's name, to record it."""

import dataclasses
import inspect
import io
import json
import math
import shlex
import sys
import tempfile
from operator import attrgetter
from pathlib import Path

import pandas as pd
from click.testing import CliRunner

import ellcomb as ec
from ellcomb.cli import main

_PLANE = "id,t,x,y,sx,sy,rho\na,0,1,2,3,4,0.5\na,1,2,2,2,1,-0.3\nb,7,5,1,1,2,0.1\nb,8,4,0,2,2,0.6"
_EARTH = "lat,lon,height,sx,sy,rho,sz\n60,10,5,3,4,0.5,6\n60.00001,10.00003,7,2,1,-0.3,5"
_GRID = "easting,northing,sx,sy,rho\n385000,6672000,2,3,0.4\n385001,6672003,3,1,0.1"
_SKY = "ra,dec,ra_err,dec_err,rho\n187.5,60.0,0.3,0.2,0.5\n187.5001,60.0001,0.2,0.4,0.2"
_WILD = _PLANE + "\nb,9,4,1,1,1,0\nb,9,5,2,1,1,0\nb,9,90,1,1,1,0"
# Thirty visits to the origin. The sines stand in for errors, and are the same on every machine.
_VISITS = "visit,x,y,sigma,true_x,true_y\n" + "\n".join(
    f"{i // 3},{9 * math.sin(i // 3 * 7) + math.sin(i * i):.3f},{4 * math.sin(i * 5):.3f},"
    f"{1 + i // 3 % 4 * 3},0,0"
    for i in range(90)
)
_RIVALS = "compare - --methods fixed_r,split_ci,ei,cu --r 0.2 --shared-fraction 0.5"
_FADING = "--shared-fraction 0.5 --lasting-fraction 0.2 --decay-time 3 --instrument id"
# Each is a table, a command, and the options with which its results read back.
RUNS = {
    "plane": (_PLANE, "compare - --shared-fraction 0.5", {}),
    "groups": (_PLANE + "\nc,9,1,1,1,1,2", "combine - --by id --every 5 --robust --widen", {}),
    "earth": (_EARTH, "combine - --confidence 68%", {}),
    "heights": (_EARTH, "combine - --dims 3", {"dims": 3}),
    "space": ("x,y,z,sigma,sigma_z\n1,2,3,4,5\n2,2,2,1,1", "combine - --method ci", {}),
    "line": ("value,sigma\n1,2\n3,4", "combine -", {}),
    "rivals": (_PLANE, f"{_RIVALS} --where 'id == a'", {}),
    "fading": (_PLANE, f"combine - --method components {_FADING}", {}),
    "outlier": (_WILD, "combine - --robust --floor 0.5 --labels id", {}),
    "unit_free": (_PLANE, "combine - --unit-free --exact", {}),
    "scatter": (_WILD, "combine - --floor scatter --method max_entropy", {}),
    "scored": (_VISITS, "combine - --by visit --where 'visit < 3'", {}),
    "calibrated": (_VISITS, "combine - --by visit --where 'visit < 3' --calibration CAL", {}),
    "projected": (_EARTH, "combine - --output-crs EPSG:25833 --truth 60,10", {}),
    "grid": (_GRID, "combine - --crs EPSG:3067", {}),
    "sky": (_SKY, "combine - --error-unit arcsec", {}),
    "ranged": (_PLANE, "combine - --correlation 0:0.4 --instrument id", {}),
    "heading": ("value (rad),sigma (rad)\n3.1,0.1\n-3.12,0.1", "combine - --angles 0", {}),
    "associated": (_WILD, "combine - --associate", {}),
}
# These commands write something other than positions.
REPORTS = {
    "calibration": (_VISITS, "calibrate - --by visit"),
    "difference": (_PLANE, "difference - AFTER --by id"),
    "inspection": (_EARTH, "inspect -"),
    "budget": ("lab,value,stat,syst\nA,10,1,2\nB,12,2,1\ncorrelation,,0,0.5", "budget -"),
}


# A chapter's own figures and widgets are not pinned.
_FOR_USERS = [f"drawing.draw_{name}" for name in ("budget", "comparison", "ellipse", "fix")]
_FOR_USERS += ["widgets.playground", "widgets.upload"]
_RETURNED = (ec.Association, ec.Calibration, ec.Difference, ec.Fix, ec.InputError)


def public_objects():
    found = {name: getattr(ec, name) for name in ec.__all__}
    found |= {name: attrgetter(name)(ec) for name in _FOR_USERS}
    found["example()"] = type(ec.example())
    found["gls()"] = type(ec.gls([0], [[1]]))
    for name, owner in list(found.items()):
        if inspect.isclass(owner):
            fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
            found |= {f"{name}.{field.name}": None for field in fields}
            for member, value in inspect.getmembers(owner):
                inherited = hasattr(tuple, member) or hasattr(Exception, member)
                if not (inherited or member.startswith("_")):
                    found[f"{name}.{member}"] = value
    return found


def parameters(value):
    """Each as "name kind default", or nothing for what users do not call."""
    if not callable(value) or value in _RETURNED:
        return []
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(value).parameters.values()
    ]


def flags():
    return {
        name: [
            option.opts[0] + " VALUE" * (not option.is_flag)
            for option in command.params
            if option.param_type_name == "option"
        ]
        for name, command in main.commands.items()
    }


def python_columns():
    """The columns of each table that Python returns."""
    visits = pd.read_csv(io.StringIO(_VISITS))
    fixes = ec.from_frame(visits[:3])
    groups = ec.combine_groups(visits, "visit")
    tables = {
        "combine_groups": groups,
        "score": ec.score(visits, by="visit"),
        "compare": ec.compare(fixes.y, fixes.cov),
        "difference": ec.difference(groups, groups),
        "Fix.columns": fixes.combine().columns(),
        "Fix.contributions": fixes.combine().contributions(),
    }
    return {name: list(table) for name, table in tables.items()}


def run(name, folder, calibration, default=None):
    """The exit status, after writing the results into the folder in each format.

    `default` is the method to name, where the command names none.
    """
    table, command, *_ = (RUNS | REPORTS)[name]
    with tempfile.TemporaryDirectory() as scratch:
        after = Path(scratch) / "after.csv"
        after.write_text(_WILD)
        paths = {"CAL": str(calibration), "AFTER": str(after)}
        arguments = [paths.get(word, word) for word in shlex.split(command)] + ["--json"]
        takes_method = arguments[0] in ("combine", "calibrate", "difference")
        if default and takes_method and not {"--method", "--calibration"} & {*arguments}:
            arguments += ["--method", default]
        if name == "outlier":
            arguments += ["--contributions", str(folder / f"{name}.contributions.csv")]
        endings = {"calibration": ["json"], "inspection": [None]}.get(name, ["csv"])
        for ending in endings + ["geojson"] * (table is _EARTH and name in RUNS):
            output = ["--output", str(folder / f"{name}.{ending}")] if ending else []
            done = CliRunner().invoke(main, arguments + output, table, catch_exceptions=False)
    if name != "calibration":
        (folder / f"{name}.jsonl").write_text(done.stdout, encoding="utf-8")
    return done.exit_code


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    record = {
        "names": {name: parameters(value) for name, value in public_objects().items()},
        "flags": flags(),
        "columns": python_columns(),
        "status": {name: run(name, folder, folder / "calibration.json") for name in REPORTS | RUNS},
    }
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in part.items())
        + "\n}"
        for title, part in record.items()
    )
    (folder / "surface.json").write_text("{" + ",\n".join(sections) + "}\n")
