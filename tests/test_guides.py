"""A guide's commands must run on the reader's files, and no page may need the repository."""

import ast
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import samples
from click.testing import CliRunner

import ellcomb as ec
from ellcomb.cli import main
from ellcomb.fusion.methods import METHODS

NBS = Path(__file__).parents[1] / "nbs"
GUIDES = {path.stem.split("_", 1)[1]: path for path in sorted(NBS.glob("guides/*.ipynb"))}
MARK = (-33.5, 151.25)
BUDGET = "name;value;own;scale\nA;10;4;1\nB;12;4;1\ncorrelation;;0;?\n"


def cells(guide, kind):
    found = json.loads(GUIDES[guide].read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in found if cell["cell_type"] == kind]


def visible_code(guide):
    hidden = re.compile(r"(?m)^#\| *(hide|echo: false)$")
    return "\n".join(code for code in cells(guide, "code") if not hidden.search(code))


def commands(guide):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", "\n".join(cells(guide, "markdown")))
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ellcomb ")]


def receiver_log(seed):
    """Ten hours at MARK in RTKLIB's format, from a receiver that understates its errors."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(f"2023-03-{seed + 1:02}", periods=600, freq="60s")
    errors = np.repeat(rng.normal(size=(24, 2)), 25, axis=0) * 4 + rng.normal(size=(600, 2))
    rows = [
        f"{time:%Y/%m/%d %H:%M:%S}.000 {lat:.9f} {lon:.9f} 80 5 9 {sigma:.2f} 1 3 0.4 0 0 0 0"
        for time, (lat, lon), sigma in zip(
            times, MARK + errors / 1e5, rng.uniform(0.8, 1.5, 600), strict=True
        )
    ]
    return "\n".join([*samples.RTKLIB.splitlines()[:3], *rows, ""])


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(
        ["log", "march", "june", "september", "monday", "tuesday", "friday", "field"]
    ):
        Path(f"{name}.pos").write_text(receiver_log(seed))
    ec.calibrate(ec.read("log.pos"), MARK, every="25min").save("cal.json")
    rests = samples.frame().rename(columns={"site": "bout"})
    rests.to_csv("rests.csv", index=False)
    rests.to_csv("sightings.csv", index=False)
    Path("xray.csv").write_text("id,ra,dec,pos_err\nA,359.9999,-60,2\nB,20,10,3\n")
    Path("optical.csv").write_text("e_pos;DEC;RA;id\n50;-60;0.0002;c\n70;11;20;d\n")
    lines = [samples.origin(lat, 20, "4.0", "2.0", "30") for lat in (40, 40.01)]
    with_depths = "".join(f"{line[:71]} 10.0   2.0{line[82:]}" for line in lines)
    Path("bulletin.isf").write_text(f"Event 1 Somewhere\n{samples.ORIGINS}{with_depths}")
    Path("budget.csv").write_text(BUDGET)
    Path("measurements.csv").write_text("value,sigma\n5,1\n9,1\n4,2\n")
    yield
    plt.close("all")


@pytest.mark.parametrize("guide", [name for name in GUIDES if commands(name) and name != "start"])
def test_commands_run_on_other_files(guide, readers_folder):
    for words in commands(guide):
        words = [word.replace("78.929557,11.865319", "{},{}".format(*MARK)) for word in words]
        done = CliRunner().invoke(main, words, catch_exceptions=False)
        assert done.exit_code == 0, (words, done.output)


def test_the_start_guide_shows_every_step_as_a_script_and_needs_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = visible_code("start")
    steps = [ast.unparse(step) for step in ast.parse(code).body if isinstance(step, ast.Expr)]
    assert [step for step in steps if not step.startswith("print(")] == ["fix.plot()", "plt.show()"]
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", code], encoding="utf-8")
    assert printed.count("bounded") >= 4
    assert commands("start")
    for words in commands("start"):
        assert CliRunner().invoke(main, words).exit_code == 0, words


def test_the_guide_to_choosing_names_every_method():
    text = "\n".join(cells("choosing", "markdown"))
    assert [method for method in METHODS if f"`{method}`" not in text] == []


@pytest.mark.parametrize("page", sorted(NBS.rglob("[!.]*.ipynb")), ids=lambda path: path.stem)
def test_a_page_needs_no_clone_of_the_repository(page):
    """The site replaces the one line that installs from a clone, and can show no other file."""
    content = json.loads(page.read_text(encoding="utf-8"))["cells"]
    text = "".join("".join(cell["source"]) for cell in content if cell["cell_type"] == "markdown")
    text = text.replace("pip install .  # in a clone of the repository", "")
    assert re.findall(r"pip install ['\"]?\..*|`benchmarks/results/.*?`", text) == []
