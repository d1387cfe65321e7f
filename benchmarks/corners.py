"""Time the calls whose cost could run away, each beside an easy call of its own kind."""

import os
import time
import tracemalloc
from functools import partial

import numpy as np
from report import RESULTS, duration, machine, two_digits

import ellcomb as ec
from ellcomb.beyond.association import MAX_AXES


def ranged(ends):
    rng, n = np.random.default_rng(0), 3000
    cov = ec.ellipse_to_cov(*rng.uniform(1, 5, (2, n)), rng.uniform(0, 180, n), sigma=1)
    return partial(ec.combine, np.zeros((n, 2)), cov, "conservative", correlation=ends)


def budget(sources):
    rng = np.random.default_rng(0)
    shared = [ec.Shared(sigmas**2, r=(0, 1)) for sigmas in rng.uniform(0.05, 0.8, (sources, 5))]
    return partial(ec.combine_components, np.zeros(5), rng.uniform(0.1, 0.5, 5), shared)


def crowded(k):
    y = np.random.default_rng(0).normal(scale=3, size=(2000, k))
    return partial(ec.associate, y, np.tile(np.eye(k), (2000, 1, 1)))


def refused(work):
    try:
        work()
    except ec.InputError:
        return
    raise AssertionError("The call was not refused.")


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def row(name, work, easy_name, easy):
    turns = [(seconds(work), seconds(easy)) for _ in range(3)]
    ours, theirs = map(min, zip(*turns, strict=True))
    tracemalloc.start()
    work()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    cells = name, duration(ours), f"{megabytes:.0f} MB", f"{easy_name}: {duration(theirs)}"
    print(line := f"| {' | '.join(cells)} | {two_digits(ours / theirs)} |", flush=True)
    return line


def main():
    lines = [
        "| work | time | peak of allocated memory | beside | ratio |",
        "|---|--:|--:|---|--:|",
        row(
            "`conservative`, 3000 fixes, every r from 0.1 to 0.5",
            ranged((0.1, 0.5)),
            "from 0 to 0.5",
            ranged((0, 0.5)),
        ),
        row("a budget of 5 measurements, 190 unknown sources", budget(190), "19", budget(19)),
        row(
            f"`associate`, 2000 crowded rows, at its limit of k = {MAX_AXES}",
            crowded(MAX_AXES),
            "k = 3",
            crowded(3),
        ),
        row("the same at k = 30, refused", partial(refused, crowded(30)), "k = 3", crowded(3)),
        "",
        machine(os.cpu_count()),
    ]
    (RESULTS / "corners.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
