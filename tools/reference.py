"""The Python reference as Markdown: an entry for each public name, from its live docstring."""

import doctest
import importlib
import inspect
import json
import re
import sys
import tomllib
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from notebooks import NBS, ROOT
from reference_entries import Entry, Row, described, members, parameters

import ellcomb as ec
from ellcomb.fusion.methods import METHODS

NOTEBOOK = NBS / "reference" / "01_api.ipynb"
HOMES = {name: module for module in (ec, ec.drawing, ec.widgets) for name in module.__all__}
PUBLIC = {name: getattr(module, name) for name, module in HOMES.items()}
NOTE_CODES = tomllib.loads((ROOT / "tools" / "note_codes.toml").read_text(encoding="utf-8"))
# By the folder of the module that defines a name. Any other folder is under the first heading.
HEADINGS = {
    "Combining": (),
    "Files and tables": ("reading", "tables", "tasks", "output"),
    "The paper's pieces": ("paper", "beyond"),
    "Drawing": ("drawing",),
    "Widgets": ("widgets",),
}
# Where "Read more" leads, for a name whose first user in the book is not its best explanation.
CHAPTER_FOR = {
    "Association": "association",
    "Difference": "gnss_station",
    "Fix": "start",
    "Fixes": "your_data",
    "InputError": "your_data",
    "associate": "association",
    "combine_budget": "laboratories",
    "draw_deviations": "laboratories",
    "combine_components": "third_alternative",
    "draw_common_bias": "convolving",
    "draw_comparison": "start",
    "draw_convergence": "max_det",
    "draw_crowd": "second_alternative",
    "draw_ellipse": "model",
    "draw_fix": "start",
    "draw_shares": "best_shares",
    "draw_units": "unit_free",
    "from_frame": "your_data",
    "playground": "playground",
    "r_max": "pair",
    "read": "your_data",
    "to_geodataframe": "gnss_station",
}
# The paper's equations in order: their numbers, what they state, and their names in ellcomb.paper.
EQUATIONS = [
    ("1–4", "the model and its design matrix", "model", "stacked_identity"),
    ("5–6", "the distance within an ellipse", "model", "squared_distance"),
    ("6", "an ellipse and its covariance", "model", "cov_to_ellipse ellipse_to_cov"),
    ("7", "an ellipse's size", "model", "error_integral"),
    ("8", "the estimate for any weight", "least_squares", "gain gls"),
    ("9", "its real covariance", "least_squares", "propagate"),
    ("10", "the BLUE", "least_squares", "gls pseudo_inverse"),
    ("11–12", "α and β", "least_squares", "alpha beta"),
    ("13–16", "convolving", "convolving", "convolve"),
    ("17–19", "a pair's joint covariance", "pair", "cross_sqrt Pair.joint"),
    ("20", "entropy", "model", "entropy"),
    ("21–23", "a pair's BLUE, from S and Z", "pair", "Pair Pair.weights"),
    ("24–25", "the worst coefficient", "pair", "Pair.r_max"),
    ("26–27", "the covariance under a wrong r", "pair", "Pair.cov"),
    ("28–29", "α and β for a pair", "pair", "Pair.alpha Pair.beta"),
    ("30–35", "the worst coefficient for k = 1", "one_dimension", "r_max_1d"),
    ("36–38", "the weights for k = 1", "one_dimension", "weights_1d"),
    ("39–44", "the cubic for k = 2", "two_dimensions", "cubic"),
    ("45–49", "the joint covariance of many", "many_ellipses", "joint_covariance"),
    ("50", "the pairwise maxima", "many_ellipses", "pairwise_max_correlations"),
    ("50", "where they make no covariance", "many_ellipses", "counterexample"),
    ("51–52", "the first alternative, with R_pm", "first_alternative", "pairwise_max"),
    ("53–56", "the second alternative", "second_alternative", "conservative"),
    ("54", "its sum over pairs", "second_alternative", "pair_terms sum_over_pairs"),
    ("57–58", "the third alternative", "third_alternative", "components Shared as_term"),
    ("59", "sharing that fades", "third_alternative", "term_covariance"),
]
# Those that `ellcomb` itself does not offer have their entries on the page of equations.
PAPER_ONLY = {
    name: getattr(importlib.import_module(f"ellcomb.paper.{module}"), name)
    for _, _, module, names in EQUATIONS
    for name in names.split()
    if name.partition(".")[0] not in PUBLIC
}


def page_name(name: str) -> str:
    """Some file systems cannot tell Difference from difference."""
    return f"{name}-class" if name != name.lower() and name.lower() in PUBLIC else name


def heading_of(name: str) -> str:
    # The public r_max is chapter 4's, with a closed form for speed.
    folder = "paper" if name == "r_max" else PUBLIC[name].__module__.split(".")[1]
    return next((text for text, folders in HEADINGS.items() if folder in folders), "Combining")


def sections() -> dict[str, list[str]]:
    names = sorted(PUBLIC, key=str.swapcase)
    return {text: [name for name in names if heading_of(name) == text] for text in HEADINGS}


@cache
def source_of(notebook: Path) -> str:
    return "\n".join("".join(cell["source"]) for cell in json.loads(notebook.read_bytes())["cells"])


def chapter(name: str) -> Path | None:
    """The notebook that exports this name, or else the one named for it, or the first to use it."""
    module = sys.modules[PUBLIC[name].__module__]
    if exported := re.search(r"File to edit: [./]*(\S+ipynb)", inspect.getsource(module)):
        return ROOT / exported[1]
    folders = ("guides", "paper", "beyond") if HOMES[name] is ec else ("paper", "beyond", "guides")
    pages = [path for folder in (*folders, ".") for path in sorted(NBS.glob(f"{folder}/*.ipynb"))]
    chosen = CHAPTER_FOR.get(name)
    stem = chosen or module.__name__.split(".")[-1]
    named = [path for path in pages if path.stem.split("_", 1)[-1] == stem]
    using = [path for path in pages if re.search(rf"\b{name}[(.]", source_of(path))]
    return next(iter([path for path in named if chosen or path in using] or using or named), None)


def title_of(notebook: Path) -> str:
    return source_of(notebook).splitlines()[0].removeprefix("# ")


def linked(mention: re.Match[str]) -> str:
    """A link in place of a docstring's mention of a page, such as: the chapter "Outliers"."""
    title = " ".join(mention[1].split())
    for path in sorted(NBS.glob("*/*.ipynb")):
        if title_of(path).lower().endswith(title.lower()):
            return f"[{title}]({path.relative_to(ROOT).as_posix()})"
    raise ValueError(f"A docstring names the page {title!r}, and no notebook has that title.")


def prose(text: str) -> str:
    """Quoted text, dicts, flags and shapes are things to type, so they must not be typeset."""
    text = re.sub(r'the\s(?:chapter|guide)\s"([^"]+)"', linked, text)
    typed = r'(`[^`]*`)|(\{[^}]*\}|"[^"]+"|\B\'[^\' ]+\'\B|--[a-z-]+|\(\.\.\.[^)]*\))|([$<|*])'
    return re.sub(typed, lambda m: m[1] or (f"`{m[2]}`" if m[2] else f"\\{m[3]}"), text)


def call(name: str, function: Any) -> str:
    """The call as users write it, wrapped to fit. Types are left to the list of arguments."""
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters(function)]
    line = f"{name}{inspect.Signature(bare)}".replace("'", '"')
    line = re.sub(r"<function (\w+) at \w+>", r"\1", line)
    if len(line) > 88:
        line = line.replace("(", "(\n    ", 1)[:-1] + "\n)"
        line = re.sub(r"(.{50,80},) (?=\*|\w+[=,\n])", r"\1\n    ", line)
    return f"```python\n{line}\n```"


def listed(title: str, rows: list[Row]) -> str:
    lines = []
    for _, alike in groupby(rows, lambda row: row[1:]):  # names that share one description
        row, *others = alike
        default = row.default and f"default `{row.default}`"
        facts = ", ".join(filter(None, [prose(row.kind), default]))
        name = ", ".join(f"**`{each.name}`**" for each in (row, *others) if each.name)
        lead = " ".join(filter(None, [name, facts and f"*{facts}*"]))
        lines.append(f"- {lead}<br>{prose(' '.join(row.meaning.split()))}")
    return f"**{title}**\n\n" + "\n".join(lines) if rows else ""


def example(text: str) -> str:
    """A doctest as code that can be pasted, with what it shows in comments."""
    lines = [
        line
        for step in doctest.DocTestParser().get_examples(text)
        for line in [step.source, *(f"# {shown}" for shown in step.want.splitlines(True))]
    ]
    code = "".join(lines).replace("<BLANKLINE>", "")
    modules = {"np.": "import numpy as np\n", "pd.": "import pandas as pd\n"}
    imports = "".join(line for use, line in modules.items() if use in code and line not in code)
    imports += "import ellcomb as ec\n\n" if "ec." in code and "import ellcomb" not in code else ""
    return f"**Example**\n\n```python\n{imports}{code}```" if lines else ""


def body(shown_as: str, thing: Any, entry: Entry) -> str:
    parts = [
        call(shown_as, thing) if entry.is_called else "",
        prose(entry.text),
        listed("Arguments", entry.arguments),
        listed("Returns", entry.returns),
        listed("Raises", entry.raises),
        listed("Attributes", entry.attributes),
        example(entry.example),
    ]
    return "\n\n".join(filter(None, parts))


def article(name: str, up: str, level: str) -> str:
    """`up` leads from the page to nbs, and `level` is the hashes of a method's heading."""
    thing = PUBLIC[name]
    parts = [body(f"{HOMES[name].__name__}.{name}", thing, described(thing))]
    if path := chapter(name):
        parts.append(f"Read more in [{title_of(path)}]({path.relative_to(ROOT).as_posix()}).")
    for member, method in members(thing).items():
        full = f"{name}.{member}"
        parts += [f"{level} {full}", body(full, method, described(method))]
    return "\n\n".join(parts).replace("](nbs/", f"]({up}")


def methods() -> str:
    """What each method requires, and what else it takes beside the options that all take."""
    rows = []
    for name, method in METHODS.items():
        others = [option for option in method.options if option not in method.required]
        cells = [name], method.required, others + ["design"] * bool(method.with_design)
        rows.append(" | ".join(", ".join(f"`{word}`" for word in cell) for cell in cells))
    return (
        "## Methods and their options\n\nAn option that is not named here is for every method.\n\n"
        "| method | requires | also takes |\n|--|--|-----|\n"
        + "".join(f"| {row} |\n" for row in rows)
        + "\n"
    )


def whole() -> str:
    """Every entry in one text, for the notebook."""
    return methods() + "\n\n".join(
        f"## {heading}\n\n" + "\n\n".join(f"### {n}\n\n{article(n, '../', '####')}" for n in names)
        for heading, names in sections().items()
    )


def index() -> str:
    """For the site: tables of the names, each with its first sentence and a link to its page."""

    def row(name: str) -> str:
        summary = " ".join(described(PUBLIC[name]).text.split("\n\n")[0].split())
        own = page_name(name)
        return f"| [`{name}`](api/{own}.md){{#{own.lower()}}} | {prose(summary)} |\n"

    return methods() + "\n".join(
        f"## {heading}\n\n| name | what it is |\n|---|---|\n{''.join(map(row, names))}"
        for heading, names in sections().items()
    )


def page(name: str) -> str:
    back = f"[Python reference](../{NOTEBOOK.name}) › {heading_of(name)}"
    front = f'---\ntitle: "{name}"\nbody-classes: entry\n---'
    text = article(name, "../../", "##")
    return f"{front}\n\n{back}\n\n{text}\n"


def paper() -> str:
    """The table from the paper's equations to their functions, and the entries that it needs."""

    def link(name: str) -> str:
        target = "" if name in PAPER_ONLY else NOTEBOOK.name
        return f"[`{name}`]({target}#{name.partition('.')[0]})"

    text = "| equation | what it states | function | module |\n|--|----|----|---|\n"
    for numbers, subject, module, names in EQUATIONS:
        (source,) = NBS.glob(f"paper/*_{module}.ipynb")
        links = ", ".join(map(link, names.split()))
        text += f"| {numbers} | {subject} | {links} | [`{module}`](../paper/{source.name}) |\n"
    for name, function in PAPER_ONLY.items():
        entry = body(f"{function.__module__}.{name}", function, described(function))
        text += f"\n## {name}\n\n{entry}\n"
    return text


def note_codes() -> str:
    """A table of codes for each stage of the work."""
    return "\n".join(
        f"## {title}\n\n| code | meaning | remedy |\n|--|-----|----|\n"
        + "".join(
            f"| `{code}` | {prose(meaning)} | {prose(remedy)} |\n"
            for code, (meaning, remedy) in sorted(codes.items())
        )
        for title, codes in NOTE_CODES.items()
    )
