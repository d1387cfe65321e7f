"""Every public name is explained in full, and its example shows what it says."""

import doctest
import inspect

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import reference
from reference_entries import WRITTEN, described, members

import ellcomb as ec

CALLABLES = reference.PUBLIC | {
    f"{name}.{member}": method
    for name, kind in reference.PUBLIC.items()
    for member, method in members(kind).items()
}


@pytest.mark.parametrize("name", CALLABLES)
def test_an_entry_is_whole(name):
    thing = CALLABLES[name]
    entry, advice = described(name, thing), "Add it to the docstring, or to reference_entries.toml."
    gaps = [row.name for row in entry.arguments if not row.meaning]
    gaps += [row.name for row in entry.attributes if not row.meaning]
    if not entry.text:
        gaps.append("what it is")
    if not (entry.returns or inspect.isclass(thing) or thing.__annotations__["return"] is None):
        gaps.append("what it returns")
    if name in reference.PUBLIC:
        gaps += ["an example"] * (not entry.example) + ["a chapter"] * (not reference.chapter(name))
    assert gaps == [], advice


@pytest.mark.parametrize("name", [n for n in CALLABLES if described(n, CALLABLES[n]).example])
def test_an_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = described(name, CALLABLES[name]).example, {"ec": ec, "np": np, "pd": pd}
    steps = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(steps)
    plt.close("all")
    assert outcome.attempted
    assert not outcome.failed


def test_a_remark_on_several_arguments_stands_once_and_choices_can_be_typed():
    rows = {row.name: row.meaning for row in described("calibrate", ec.calibrate).arguments}
    assert sum("Make the groups" in meaning for meaning in rows.values()) == 1
    assert '"." or ","' in rows["decimal"]
    assert not any("One of:" in meaning for meaning in rows.values())


def test_nothing_is_written_for_a_name_that_is_gone():
    assert set(WRITTEN) - set(CALLABLES) == {"any", "kinds", "more", "returning"}
