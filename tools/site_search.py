"""Quarto's search index, cut down to prose, and told which page explains which word.

theme/after_body.html ranks the results by the fields that are added here.
"""

import copy
import html
import json
import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

import reference
from bs4 import BeautifulSoup, Tag
from reference_entries import described, members

from ellcomb.fusion.methods import METHODS

Entry = dict[str, Any]
# Where several functions take one argument, the first of them explains it.
FIRST = ("combine", "read", "combine_groups", "compare", "score", "calibrate", "Fix")
SIGNS = {"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "times": "×", "pm": "±", "sqrt": "√"}
SIGNS |= {"sum": "Σ", "approx": "≈", "ne": "≠", "to": "→", "infty": "∞", "succeq": "⪰"}
SIGNS |= {"dots": "…", "ldots": "…", "cdot": "·", "in": "∈", "preceq": "⪯"}
SIGNS |= {name: name for name in ("log", "exp", "max", "min", "det", "sin", "cos")}
# What a page holds beside its prose: code, results, controls, and the offer of its notebook.
NOT_PROSE = (
    "pre, details, script, style, h1, nav, .math.display, .explorer, .playground, .download, "
    ".needs-kernel, .dataframe, .tex2jax_ignore"
)
BLOCKS = "p, li, tr, td, th, br, .description"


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
def parsed(page: Path) -> Tag:
    return BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").main


def part_of(page: Path, section: str) -> Tag:
    """A copy of one section of the page, or of all that comes before the first."""
    part = copy.copy(parsed(page).find(id=section) if section else parsed(page))
    for other in part.select("section.level2, h2"):
        other.extract()
    return part


def prose(part: Tag) -> str:
    for other in part.select(NOT_PROSE):
        other.extract()
    for formula in part.select(".math"):
        formula.string = plain_formula(formula.get_text())
    for block in part.select(BLOCKS):
        block.append(" ")
    return " ".join(part.get_text().split())


def description_of(name: str) -> str:
    """A reference entry's own description, and then that of its arguments and attributes."""
    entry = described(reference.PUBLIC[name])
    rows = (f"{row.name}: {row.meaning}" for row in [*entry.arguments, *entry.attributes])
    return " ".join(" ".join([entry.text, *rows]).replace("`", "").split())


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
    page, text = entry["href"].partition("#")[0], f"{entry['section']} {entry['text']}"
    if page.startswith("reference/api/"):
        return [word for word in words[entry["title"]] if re.search(rf"\b{word}\b", text)]
    if page == "reference/notes.html":
        return list(reference.NOTE_CODES.get(entry["section"], []))
    if page == "guides/choosing.html":
        return [method for method in METHODS if method in text]
    return []


def named_in_code(page: str, part: Tag) -> tuple[str, list[str]]:
    """Words that only a section's code or help explains, and how to say so in a preview."""
    if page == "reference/command_line.html":
        return "Its options are", list(
            dict.fromkeys(re.findall(r"--[a-z][a-z-]+", part.get_text()))
        )
    code = "\n".join(cell.get_text() for cell in part.select(".exported pre"))
    return "It defines", re.findall(r"(?m)^(?:def|class) ([a-zA-Z]\w*)", code)


def improve(index: Path) -> None:
    entries, words = json.loads(index.read_text(encoding="utf-8")), words_by_name()
    for entry in entries:
        page, _, section = entry["href"].partition("#")
        part, is_entry = part_of(index.parent / page, section), page.startswith("reference/api/")
        lead, names = named_in_code(page, part)
        text = description_of(entry["title"]) if is_entry and not section else prose(part)
        text += f" {lead} {', '.join(names)}." if names else ""
        entry["text"] = html.escape(text, quote=False)
        entry["explains"] = [word.lower() for word in [*names, *explained_by(entry, words)]]
        entry["isFigure"] = entry["title"].startswith(("draw_", "explore_"))
        entry["opensChapter"] = not (section or is_entry)
    index.write_text(json.dumps(entries), encoding="utf-8")
