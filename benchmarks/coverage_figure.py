"""The figures of "Choosing a method", drawn from the tables in results/coverage.md."""

from pathlib import Path

from ellcomb.drawing import style

STUDY = Path(__file__).resolve().parent / "results" / "coverage.md"
PICTURED = [
    ("Four GNSS days, 50", "Phone"),
    ("Fermi", "Seal"),
    ("Simulated, 90%", "Simulated, too thin"),
]
METHODS = ("convolve", "conservative", "max_entropy", "components", "ci", "bounded")
UNITS = {"Seal": " (km²)", "Fermi": " (arcmin²)", "Simulated": ""}


def row_of(title, data):
    """The first row that starts with `data` in the table under this title, or an empty one."""
    table = STUDY.read_text(encoding="utf-8").split(f"## {title}")[1].split("\n## ")[0]
    header, _, *rows = (line[2:-2].split(" | ") for line in table.splitlines() if line[:1] == "|")
    row = next((row for row in rows if row[0].startswith(data)), [])
    return dict(zip(header, row, strict=False))


def draw_panel(data, ax):
    """A row for each setting, so that none can hide another."""
    held, area = row_of("Coverage (%)", data), row_of("Median area", data)
    rows = [(name, held[name], area[name]) for name in METHODS]
    if calibrated := row_of("Calibrated", data):
        rows.append(("+ calibration", calibrated["left out (%)"], calibrated["area"]))
    unit = next((unit for name, unit in UNITS.items() if name in data), " (m²)")
    for place, (name, share, size) in enumerate(rows):
        look = style.METHOD_STYLES[name if name in METHODS else "bounded"]
        ax.barh(place, float(share), 0.7, color=look.colour, alpha=1 if name in METHODS else 0.5)
        ax.text(128, place, size, ha="right", va="center", fontsize=9)
    ax.text(128, -0.85, f"area{unit}", ha="right", va="center", fontsize=8.5)
    ax.vlines(95, -0.5, len(rows) - 0.5, color=style.INK, linewidth=0.8)
    ax.set_yticks(range(len(rows)), [name for name, *_ in rows], fontsize=9)
    ax.set(xlim=(0, 128), ylim=(6.6, -1.2), xticks=[0, 25, 50, 75, 95])
    ax.set_xlabel("holds the truth (%)")
    ax.spines["bottom"].set_bounds(0, 100)
    style.title(ax, held["data"])


def draw():
    """Three figures of two panels, which the site can stack on a phone."""
    for both in PICTURED:
        for data, ax in zip(both, style.two_axes(), strict=True):
            draw_panel(data, ax)
        ax.figure.set_figheight(2.8)
        ax.figure.get_layout_engine().set(wspace=0.08)
