"""tools/note_codes.toml lists exactly the codes that the package's notes can have."""

import ast
from pathlib import Path

from reference import NOTE_CODES

import ellcomb as ec
from ellcomb.reading.sheet import CUT
from ellcomb.reading.skipping import REASONS

LISTED = [code for codes in NOTE_CODES.values() for code in codes]


def codes_in(sources):
    """Each literal that is passed to `Note`, or to any function with a parameter called code."""
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    places = {"Note": 0}
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
        names = [each.arg for each in function.args.args if each.arg not in ("self", "cls")]
        if "code" in names:
            places[function.name] = names.index("code")
    passed = []
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        if (place := places.get(ast.unparse(call.func).split(".")[-1])) is not None:
            passed += call.args[place : place + 1]
            passed += [keyword.value for keyword in call.keywords if keyword.arg == "code"]
    passed += [
        side for each in passed if isinstance(each, ast.IfExp) for side in (each.body, each.orelse)
    ]
    return {each.value for each in passed if isinstance(each, ast.Constant)}


def test_the_list_and_the_source_have_the_same_codes():
    files = Path(ec.__file__).parent.rglob("*.py")
    used = codes_in(file.read_text(encoding="utf-8") for file in files) | {CUT[0], *REASONS}
    assert sorted(used - set(LISTED)) == [], "Add these to tools/note_codes.toml."
    assert sorted(set(LISTED) - used) == [], "No note has these codes."
    assert len(LISTED) == len(set(LISTED))


def test_a_code_is_found_however_it_is_passed():
    source = """
def warn(self, rows, code): ...
sheet.warn(rows, "a"), Note("b" if x else "c", ""), Note(code="d", sentence="e"), print("f")
"""
    assert codes_in([source]) == {*"abcd"}


def test_each_code_has_a_meaning_and_a_remedy():
    for codes in NOTE_CODES.values():
        for code, (meaning, remedy) in codes.items():
            assert meaning.endswith("."), code
            assert remedy.endswith("."), code
