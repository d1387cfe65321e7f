"""What an editor and a type checker see of the package, without running it."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ellcomb as ec

HERE = Path(__file__).parent
SOURCE = Path(ec.__file__).parent
PUBLIC = {name: getattr(ec, name) for name in ec.__all__}
PUBLIC |= {"Fixes.combine": ec.Fixes.combine, "Combiner.result": ec.Combiner.result}
WITH_OPTIONS = {name: each for name, each in PUBLIC.items() if hasattr(each, "__signature__")}


@pytest.fixture(scope="module")
def faults():
    """The lines of each file at which mypy finds fault."""
    files = [HERE / "right_calls.py", HERE / "mistakes.py"]
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--ignore-missing-imports"]
    done = subprocess.run([*command, *files], cwd=SOURCE.parent, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    return {
        file.stem: dict(re.findall(rf"{file.name}:(\d+): error: (.*)", done.stdout))
        for file in files
    }


def test_the_type_checker_passes_right_calls_and_catches_every_mistake(faults):
    assert faults["right_calls"] == {}
    lines = (HERE / "mistakes.py").read_text(encoding="utf-8").splitlines()
    first = lines.index("fix = ec.combine(y, cov)") + 2
    assert set(map(int, faults["mistakes"])) == set(range(first, len(lines) + 1))


@pytest.mark.parametrize("name", WITH_OPTIONS)
def test_the_docstring_in_the_source_names_every_option(name):
    function = WITH_OPTIONS[name]
    (definition,) = ast.parse(inspect.cleandoc("\n" + inspect.getsource(function))).body
    section = ast.get_docstring(definition).partition("----------\n")[2].partition("\n\n")[0]
    rows = [line.partition(" : ")[0] for line in section.splitlines() if line[0] != " "]
    documented = {each.strip(" *") for row in rows for each in row.split(",")}
    assert documented == inspect.signature(function).parameters.keys() - {"self", "options"}


def test_the_source_has_at_most_100_uses_of_any():
    texts = [path.read_text(encoding="utf-8") for path in SOURCE.rglob("*.py")]
    assert sum(len(re.findall(r"\bAny\b", text)) for text in texts) <= 100
