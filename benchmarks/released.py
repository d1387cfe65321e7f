"""Time today's code beside each release, which is taken from git's history. Nothing is written.

Give some words to run only the rows whose names hold one of them.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

import fresh
import report
from numpy.testing import assert_allclose

RELEASES = ("f03d0f7", "3ce8d87")
DAY = "day = ec.example(); y, cov = day.y, day.cov"
COMMAND = """
import os, subprocess, tempfile, pandas as pd
y, cov = fixes({rows}); y[::37] += 100
def command():
    with tempfile.TemporaryDirectory() as folder:
        source, result = os.path.join(folder, "fixes.csv"), os.path.join(folder, "results.csv")
        as_table(y, cov, np.arange(len(y)) // 10).to_csv(source, index=False)
        words = [sys.executable, "-m", "ellcomb", *{words}, source, "--by", "target"]
        subprocess.run([*words, "--output", result], check=True, capture_output=True)
        return pd.read_csv(result)[["x", "y", "var_x", "cov_xy", "n"]]
"""


class Work(NamedTuple):
    setup: str
    call: str = "ec.combine(y, cov).cov"
    rounds: int = 1
    fast: bool = False
    releases: tuple[str, ...] = RELEASES[-1:]


WORK = {
    "default, one pair": Work("y, cov = fixes(2)", rounds=3000, releases=RELEASES),
    "default, one pair, k = 4": Work("y, cov = tracks(2, k=4)", rounds=1000),
    "default, one pair, k = 6": Work("y, cov = tracks(2, k=6)", rounds=1000),
    "default, n = 100": Work("y, cov = fixes(100)", rounds=500),
    "default, the example day": Work(DAY, rounds=5),
    "default, n = 1,000,000": Work("y, cov = fixes(1_000_000)", rounds=2),
    "default, a batch of 100,000, with numba": Work(
        "y, cov = fixes(100_000, 10)", "ec.combine(y, cov).cov[:100]", 7, True, RELEASES
    ),
    "default, 2880 fixes in 3-D": Work("y, cov = day_with_heights()"),
    "combine_groups, 100,000 groups": Work(
        "table = as_table(*fixes(1_000_000), np.arange(1_000_000) // 10)",
        "ec.combine_groups(table, by='target').var_x[:100]",
        rounds=3,
    ),
    "components, shared_fraction=0.4, the example day": Work(
        DAY, "ec.combine(y, cov, 'components', shared_fraction=0.4).cov"
    ),
    "max_entropy, 60 ellipsoids, k = 4, axis ratio 100": Work(
        "y, cov = ellipsoids(60, 4, 100)", "np.linalg.det(ec.combine(y, cov, 'max_entropy').cov)"
    ),
    # The release's search stops early on so many fixes, so only the counts are compared.
    "cu, 1000 fixes": Work("y, cov = fixes(1000)", "ec.combine(y, cov, 'cu').n", rounds=2),
    "cu, 10,000 fixes": Work("y, cov = fixes(10_000)", "ec.combine(y, cov, 'cu').n"),
    "the command combine --robust, 10,000 groups": Work(
        COMMAND.format(rows=100_000, words=["combine", "--robust"]), "command()"
    ),
    "the command compare, 1000 groups": Work(
        COMMAND.format(rows=10_000, words=["compare"]), "command()"
    ),
}


def unpack(commit, folder):
    command = ["git", "archive", commit, "ellcomb"]
    archive = subprocess.check_output(command, cwd=fresh.HERE.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def main():
    chosen = [name for name in WORK if any(word in name for word in sys.argv[1:] or [""])]
    with tempfile.TemporaryDirectory() as scratch:
        for commit in RELEASES:
            unpack(commit, Path(scratch, commit))
        for name in chosen:
            *program, releases = WORK[name]
            seconds, _, answer = fresh.run(*program)
            for commit in releases:
                theirs, _, expected = fresh.run(*program, home=Path(scratch, commit))
                assert_allclose(answer, expected, rtol=1e-4, atol=1e-4)
                row = {"work": name, "seconds": seconds, "peer": commit, "peer_seconds": theirs}
                print(report.line(row), flush=True)


if __name__ == "__main__":
    main()
