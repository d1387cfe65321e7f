"""Every public name is explained in full, and its example shows what it says."""

import ast
import doctest
import importlib
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import reference
from reference_entries import described, members, without_sections

import ellcomb as ec

CALLABLES = reference.PUBLIC | reference.PAPER_ONLY
CALLABLES |= {
    f"{name}.{member}": method
    for name, kind in reference.PUBLIC.items()
    for member, method in members(kind).items()
}


@pytest.mark.parametrize("name", CALLABLES)
def test_an_entry_is_whole(name):
    thing = CALLABLES[name]
    entry, advice = described(thing), "Add it to the docstring."
    gaps = [row.name for row in entry.arguments if not row.meaning]
    gaps += [row.name for row in entry.attributes if not row.meaning]
    if not entry.text:
        gaps.append("what it is")
    if not (entry.returns or inspect.isclass(thing) or thing.__annotations__["return"] is None):
        gaps.append("what it returns")
    if not entry.example:
        gaps.append("an example")
    if name in reference.PUBLIC and not reference.chapter(name):
        gaps.append("a chapter")
    assert gaps == [], advice


@pytest.mark.parametrize("name", [n for n in CALLABLES if described(CALLABLES[n]).example])
def test_an_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = described(CALLABLES[name]).example, {"ec": ec, "np": np, "pd": pd}
    steps = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(steps)
    plt.close("all")
    assert outcome.attempted
    assert not outcome.failed


def test_a_remark_on_several_arguments_goes_to_those_that_it_concerns():
    rows = {row.name: row.meaning for row in described(ec.score).arguments}
    assert [name for name in rows if "table's own times" in rows[name]] == ["time"]
    assert [name for name in rows if "name of a column" in rows[name]] == ["labels", "instrument"]


def test_an_entry_offers_only_what_its_function_takes():
    assert "column" not in reference.page("combine")
    assert "lazy" not in reference.page("calibrate")


def test_each_argument_has_a_type():
    entries = {name: described(thing) for name, thing in CALLABLES.items()}
    bare = [
        (n, row.name) for n, entry in entries.items() for row in entry.arguments if not row.kind
    ]
    assert bare == [], "State it in the docstring."
    kinds = {row.name: row.kind for row in entries["combine"].arguments}
    assert (kinds["floor"], kinds["robust"], kinds["r"]) == ("float or str", "bool", "float")


def test_what_is_to_be_typed_is_not_typeset():
    """Outside code, Quarto curls quotes and joins two hyphens into a dash."""
    text = reference.whole() + reference.note_codes()
    outside_code = re.sub(r"(?s)```.*?```|`[^`]*`|\|[-|]+\|", "x", text)
    assert re.findall(r""".{,20}(?:"|--|\s'\w).{,20}""", outside_code) == []


@pytest.mark.parametrize("row", reference.methods().splitlines()[6:-1])
def test_a_method_requires_what_the_table_says(row):
    (method,), required, _ = (re.findall(r"`(\w+)`", cell) for cell in row.split("|")[1:-1])
    assert ec.combine([1, 2], [1, 4], method, **dict.fromkeys(required, 0.3)).method == method
    for option in required:
        with pytest.raises(ec.InputError, match=f"needs `{option}`"):
            ec.combine([1, 2], [1, 4], method)


def test_a_page_that_a_docstring_names_becomes_a_link():
    assert "[Outliers](../../beyond/17_outliers.ipynb)" in reference.page("combine")
    with pytest.raises(ValueError, match="no notebook has that title"):
        reference.prose('See the chapter "Inliers".')


def test_each_equation_of_the_paper_leads_to_a_function_of_its_chapter():
    covered, pair = set(), ec.Pair(1, 4)
    for numbers, _, module, names in reference.EQUATIONS:
        first, last = (int(numbers.split("–")[end]) for end in (0, -1))
        covered |= {*range(first, last + 1)}
        chapter = importlib.import_module(f"ellcomb.paper.{module}")
        for name in names.split():
            home = pair if name.startswith("Pair.") else chapter
            assert hasattr(home, name.removeprefix("Pair.")), name
        (notebook,) = reference.NBS.glob(f"paper/*_{module}.ipynb")
        assert re.search(rf"tag\{{[^}}]*\b{first}\b", reference.source_of(notebook)), numbers
    assert covered == {*range(1, 60)}


def test_a_chapter_shows_a_docstring_s_prose_and_leaves_its_sections_to_the_reference():
    sections = "\n\n    Parameters\n    ----------\n    x\n        A number.\n    "
    for prose in ("Twice x.", "Twice x.\n\n    It broadcasts."):
        code = f'def twice(x):\n    """{prose}{sections}"""\n    return 2 * x\n'
        (function,) = ast.parse(without_sections(code)).body
        assert ast.get_docstring(function) == prose.replace("    ", "")
        assert ast.unparse(function.body[1]) == "return 2 * x"
