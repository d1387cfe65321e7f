"""What a release offers. Run this file on a release, with a folder's name, to record it."""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

from click.testing import CliRunner

import ellcomb as ec
from ellcomb.cli import main

_PLANE = "id,t,x,y,sx,sy,rho\na,0,1,2,3,4,0.5\na,1,2,2,2,1,-0.3\nb,7,5,1,1,2,0.1\nb,8,4,0,2,2,0.6"
_EARTH = "lat,lon,height,sx,sy,rho,sz\n60,10,5,3,4,0.5,6\n60.00001,10.00003,7,2,1,-0.3,5"
# Each is a table, a command, and the flags with which its results read back.
RUNS = {
    "plane": (_PLANE, "compare - --shared-fraction 0.5", ""),
    "groups": (_PLANE + "\nc,9,1,1,1,1,2", "combine - --by id --every 5 --robust --widen", ""),
    "earth": (_EARTH, "combine - --confidence 68%", ""),
    "heights": (_EARTH, "combine - --dims 3", "--dims 3"),
    "space": ("x,y,z,sigma,sigma_z\n1,2,3,4,5\n2,2,2,1,1", "combine - --method ci", ""),
    "line": ("value,sigma\n1,2\n3,4", "combine -", ""),
}


def public_objects():
    found = {name: getattr(ec, name) for name in ec.__all__}
    for module in ("drawing", "widgets"):
        names = getattr(ec, module).__all__
        found |= {f"{module}.{name}": getattr(getattr(ec, module), name) for name in names}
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
    if not callable(value) or value is ec.InputError:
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


def run(table, command, folder, name):
    """The exit status, after writing the results into the folder in each format."""
    for ending in ("csv", "geojson") if table is _EARTH else ("csv",):
        arguments = [*command.split(), "--json", "--output", str(folder / f"{name}.{ending}")]
        done = CliRunner().invoke(main, arguments, table, catch_exceptions=False)
    (folder / f"{name}.jsonl").write_text(done.stdout, encoding="utf-8")
    return done.exit_code


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    record = {
        "names": {name: parameters(value) for name, value in public_objects().items()},
        "flags": flags(),
        "status": {name: run(*RUNS[name][:2], folder, name) for name in RUNS},
    }
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in part.items())
        + "\n}"
        for title, part in record.items()
    )
    (folder / "surface.json").write_text("{" + ",\n".join(sections) + "}\n")
