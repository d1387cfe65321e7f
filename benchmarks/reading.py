"""Time `ellcomb.read` beside `pandas.read_csv` on CSV files, and write the table."""

import tempfile
import time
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


def measure(rows: int, path: Path) -> str:
    table = fixes(rows)
    table.to_csv(path, index=False)
    pd.testing.assert_frame_equal(ec.read(path).to_frame()[table.columns], table, check_dtype=False)
    commas = path.with_name("commas.csv")
    table.to_csv(commas, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S")
    np.testing.assert_array_equal(ec.read(commas).time, table.time)
    np.testing.assert_array_equal(ec.read(commas).cov, ec.read(path).cov)
    peer, ours, mapped, german = best_times(
        lambda: pd.read_csv(path),
        lambda: ec.read(path),
        lambda: ec.read(path).y,
        lambda: ec.read(commas),
    )
    return (
        f"| {rows:,} | {peer:.2f} s | {ours:.2f} s | {ours / peer:.1f} | {mapped:.2f} s "
        f"| {german:.2f} s | {german / ours:.1f} |"
    )


def main() -> None:
    lines = [
        "| rows | `pandas.read_csv` | `ec.read` | ratio (target 3) | and into local metres "
        "| with decimal commas and dotted dates | ratio to clean (target 3) |",
        "|--:|--:|--:|--:|--:|--:|--:|",
    ]
    with tempfile.TemporaryDirectory() as folder:
        lines += [measure(rows, Path(folder) / "fixes.csv") for rows in (100_000, 1_000_000)]
    RESULT.parent.mkdir(exist_ok=True)
    RESULT.write_text("\n".join(lines) + "\n")
    print(RESULT.read_text())


if __name__ == "__main__":
    main()
