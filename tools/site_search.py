"""Quarto's search index, made readable, and told which page explains which word.

theme/after_body.html ranks the results by the two fields that are added here.
"""

import html
import json
import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

import reference
from reference_entries import described, members

from ellcomb.fusion.methods import METHODS

Entry = dict[str, Any]
# Where several functions take one argument, the first of them explains it.
FIRST = ("combine", "read", "combine_groups", "compare", "score", "calibrate", "Fix")
SIGNS = {"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "times": "×", "pm": "±", "sqrt": "√"}
SIGNS |= {"sum": "Σ", "approx": "≈", "ne": "≠", "to": "→", "infty": "∞", "succeq": "⪰"}
SIGNS |= {"dots": "…", "ldots": "…", "cdot": "·", "in": "∈", "preceq": "⪯"}
SIGNS |= {name: name for name in ("log", "exp", "max", "min", "det", "sin", "cos")}
FORMULA = re.compile(r'<span class="math (inline|display)">([^<]*)</span>')
IMPORT = re.compile(
    r"(?m)^(?:Imports$|import [\w.]+(?: as \w+)?$|from [\w.]+ import (?:\([^)]*\)|.*))"
)


def symbol(command: re.Match[str]) -> str:
    """A TeX command as a character. One that only styles its argument becomes nothing."""
    name = command[1].removeprefix("var").replace("ambda", "amda")  # as Unicode spells it
    try:
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper()}")
    except KeyError:
        return SIGNS.get(command[1], "")


def plain_formula(tex: str) -> str:
    tex = re.sub(r"\\t?frac\{(.*?)\}\{(.*?)\}", r"\1/\2", tex)
    return re.sub(r"\\.|[{}]", "", re.sub(r"\\([a-zA-Z]{2,})", symbol, tex))


@cache
def formulas(page: Path) -> list[tuple[str, str]]:
    """Each formula's kind and TeX, longest first. The index does not mark them, but a page does."""
    found = FORMULA.findall(page.read_text(encoding="utf-8"))
    return sorted(found, key=lambda formula: -len(formula[1]))


def readable(text: str, page: Path) -> str:
    """The text without its displayed equations, its imports or its offer of the notebook."""
    for kind, tex in formulas(page):
        indexed = tex.strip().replace("&amp;", "&")
        text = text.replace(indexed, plain_formula(tex) if kind == "inline" else "")
    text = re.sub(r"(?s)Download this notebook.*?\.ipynb\.", "", IMPORT.sub("", text))
    return re.sub(r"\n\s*\n", "\n", text).strip()


def fields_of(name: str) -> str:
    """A class's arguments and attributes, which Quarto leaves out if sections follow them."""
    entry = described(reference.PUBLIC[name])
    rows = [*entry.arguments, *entry.attributes] if members(reference.PUBLIC[name]) else []
    markdown = "".join(f"\n{row.name}: {row.meaning}" for row in rows)
    return html.escape(re.sub(r"\]\(.*?\)|[`[]", "", markdown), quote=False)


def words_by_name() -> dict[str, list[str]]:
    """For each public name, the arguments, fields and methods that its page is first to explain."""
    found, taken = {}, set()
    for name in dict.fromkeys([*FIRST, *reference.PUBLIC]):
        entry = described(reference.PUBLIC[name])
        rows = [*entry.arguments, *entry.attributes]
        named = (word for row in rows for word in re.findall(r"\w+", row.name))
        words = {*named, *members(reference.PUBLIC[name])} - taken
        found[name], taken = sorted(words), taken | words
    return found


def explained_by(entry: Entry, words: dict[str, list[str]]) -> list[str]:
    page, text = entry["href"].partition("#")[0], entry["text"]
    if page.startswith("reference/api/"):
        return [word for word in words[entry["title"]] if re.search(rf"\b{word}\b", text)]
    if page == "reference/notes.html":
        return list(reference.NOTE_CODES.get(entry["section"], []))
    if page == "reference/command_line.html":
        return re.findall(r"--[a-z-]+", text)
    if page == "guides/choosing.html":
        return [method for method in METHODS if method in text]
    return re.findall(r"(?m)^(?:def|class) (\w+)", text)


def improve(index: Path) -> None:
    entries, words = json.loads(index.read_text(encoding="utf-8")), words_by_name()
    for entry in entries:
        page, _, section = entry["href"].partition("#")
        entry["text"] = readable(entry["text"], index.parent / page)
        if page.startswith("reference/api/") and not section:
            entry["text"] += fields_of(entry["title"])
        entry["explains"] = [word.lower() for word in explained_by(entry, words)]
        entry["isFigure"] = entry["title"].startswith(("draw_", "explore_"))
    index.write_text(json.dumps(entries), encoding="utf-8")
