"""Time `ellcomb.read` beside `pandas.read_csv` on CSV files, and write the table."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ellcomb as ec

RESULT = Path(__file__).parent / "results" / "reading.md"
ROUNDS = 9


def fixes(rows: int) -> pd.DataFrame:
    """A table like the example day, with a target's name as well."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "target": np.char.add("t", rng.integers(1000, size=rows).astype(str)),
            "time": np.datetime64("2024-05-06") + np.arange(rows).astype("m8[s]"),
            "lat": rng.normal(78.9, 1e-5, rows).round(8),
            "lon": rng.normal(11.8, 1e-5, rows).round(8),
            "semi_major": rng.uniform(4, 8, rows).round(3),
            "semi_minor": rng.uniform(2, 4, rows).round(3),
            "azimuth": rng.uniform(0, 180, rows).round(2),
            "confidence": 0.95,
        }
    )


def best_times(*tasks):
    """Each task's least time. They take turns, so that a busy spell slows them alike."""
    times = np.empty((ROUNDS, len(tasks)))
    for turn, task in np.ndindex(times.shape):
        start = time.perf_counter()
        tasks[task]()
        times[turn, task] = time.perf_counter() - start
    return times.min(axis=0)


def untidy(table: pd.DataFrame) -> dict[str, str]:
    """The table as people save it."""
    clean = table.to_csv(index=False)
    lines = clean.splitlines(keepends=True)
    pieces = ["".join(lines[start : start + 100]) for start in range(0, len(lines), 100)]
    spaces = table.to_csv(index=False, sep=" ", date_format="%Y-%m-%dT%H:%M:%S")
    return {
        "decimal commas and dotted dates": table.to_csv(
            index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"
        ),
        "a comment every 100 lines": "# resumed, after a pause\n".join(pieces),
        "a blank line every 100 lines": "\n".join(pieces),
        "a footer": f"{clean}\nExported by the logger\nTotal,,,,,,,\n",
        "a cut last line": clean + lines[-1][:30],
        "single spaces": spaces,
        "runs of spaces": spaces.replace(" ", "   "),
    }


def measure(rows: int, path: Path) -> dict[str, str]:
    table = fixes(rows)
    table.to_csv(path, index=False)
    clean = ec.read(path)
    pd.testing.assert_frame_equal(clean.to_frame()[table.columns], table, check_dtype=False)
    tasks = {"into local metres as well": lambda: ec.read(path).y}
    for number, (name, text) in enumerate(untidy(table).items()):
        (other := path.with_name(f"{number}.csv")).write_text(text)
        saved = ec.read(other)
        np.testing.assert_array_equal(saved.time, clean.time)
        np.testing.assert_array_equal(saved.cov, clean.cov)
        tasks[f"with {name}"] = partial(ec.read, other)
    peer, ours, *others = best_times(
        lambda: pd.read_csv(path), lambda: ec.read(path), *tasks.values()
    )
    return {
        "`pandas.read_csv`": f"{peer:.2f} s",
        "`ec.read`": f"{ours:.2f} s, {ours / peer:.1f} × pandas",
        **{n: f"{t:.2f} s, {t / ours:.1f} × `ec.read`" for n, t in zip(tasks, others, strict=True)},
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (measure(rows, Path(folder) / "fixes.csv") for rows in (100_000, 1_000_000))
    lines = ["| reading | 100,000 rows | 1,000,000 rows |", "|---|--:|--:|"]
    lines += [f"| {name} | {small[name]} | {large[name]} |" for name in small]
    RESULT.parent.mkdir(exist_ok=True)
    RESULT.write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
