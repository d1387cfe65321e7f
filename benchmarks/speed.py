"""Time each task beside its peer, check that their answers agree, and write them to results/.

Name some tasks to run only those; nothing is then written.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import released
import report
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.paper.third_alternative import as_term, components

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def fixes(*shape, ratio=10, seed=0):
    """Rotated ellipses with axes from 1 to `ratio`, and a point drawn from each."""
    rng = np.random.default_rng(seed)
    cov = ec.ellipse_to_cov(*ratio ** rng.random((2, *shape)), rng.uniform(0, 180, shape), sigma=1)
    cov = np.ascontiguousarray(cov)
    return (np.linalg.cholesky(cov) @ rng.normal(size=(*shape, 2, 1)))[..., 0], cov


def on(route, call):
    """The call, held to the NumPy route or to the compiled one."""

    def held():
        os.environ["ELLCOMB_FAST"] = str(int(route == "fast"))
        return call()

    return held


def race(*calls, rounds=7, repeats=1):
    """Each call's best time and its answer. They take turns, so that all meet the same noise."""
    best, answers = [np.inf] * len(calls), [None] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            for _ in range(repeats):
                answers[index] = call()
            best[index] = min(best[index], (time.perf_counter() - start) / repeats)
    return best, answers


def speed(work, peer, ours, theirs, target=None):
    """A row of the table. `target` is the least ratio of the peer's time to ours."""
    return {"work": work, "peer": peer, "seconds": ours, "peer_seconds": theirs, "target": target}


def memory(work, megabytes, target):
    """A row for the peak resident memory of a fresh process, Python and NumPy included."""
    return [{"work": work, "megabytes": megabytes, "target": target}] if megabytes else []


def peak(setup, call):
    return released.run(setup, f"{call}.cov")[1]


def tracks(*shape, k):
    """States of k / 2 positions and as many velocities, with a point drawn from each."""
    rng = np.random.default_rng(0)
    factors = np.repeat([10, 1], k // 2)[:, None] * (
        np.eye(k) + 0.3 * rng.normal(size=(*shape, k, k))
    )
    factors = np.linalg.cholesky(factors @ factors.mT + 0.1 * np.eye(k))
    cov = factors @ factors.mT
    return (factors @ rng.normal(size=(*shape, k, 1)))[..., 0], (cov + cov.mT) / 2


def beside_the_release(work, setup, call, targets, tolerance=1e-9):
    """Rows for a call in a fresh process; `targets` are for the `fast` extra off ("0") and on."""
    theirs = released.run(setup, call, released=True) if released.is_at_hand() else None
    for fast, target in targets.items():
        ours = min(released.run(setup, call, fast=fast) for _ in range(1 + (fast == "1")))
        if theirs:
            assert_allclose(ours[2], theirs[2], rtol=tolerance, atol=tolerance)
        name = work + ", with numba" * (fast == "1")
        yield speed(name, "released", ours[0], theirs[0] if theirs else None, target)
    return ours[1]


DAY = "day = ec.example()"
DAY_WITH_HEIGHTS = released.ROOT.parent / "shared/data/rtklib_nya1_2024d127_spp_dms_cal.pos"
VARIED = (
    "rng, n = np.random.default_rng(0), 30_000; y = np.zeros((n, 2))\n"
    "cov = ec.ellipse_to_cov(*3 ** rng.random((2, n)), rng.uniform(0, 180, n), sigma=1)"
)


def small():
    for n, name, target in ((2, "one pair", 2), (100, "n = 100", 10)):
        y, cov = fixes(n)
        ours = on("numpy", lambda y=y, cov=cov: ec.combine(y, cov).mean)
        times, means = race(ours, peers.stone_soup(y, cov), rounds=60, repeats=10)
        assert_allclose(*means)
        yield speed(f"default, {name}", "Stone Soup", *times, target)


def intersection():
    problems = [fixes(100, seed=seed) for seed in range(10)]
    times, covs = race(
        lambda: [ec.combine(y, cov, "ci").cov for y, cov in problems],
        lambda: [peers.slsqp_intersection(cov) for _, cov in problems],
    )
    assert_allclose(*np.linalg.det(covs), rtol=1e-4)
    yield speed("ci, n = 100", "SciPy's SLSQP", *np.divide(times, 10), 5)


def r_max():
    E1, E2 = fixes(2, 1_000_000)[1]
    times, (plain, fast, literal) = race(
        on("numpy", lambda: ec.r_max(E1, E2)),
        on("fast", lambda: ec.r_max(E1, E2)),
        lambda: [peers.literal_pair(*both)[0] for both in zip(E1[:500], E2[:500], strict=True)],
    )
    assert_allclose(plain, fast, atol=1e-12, rtol=0)
    assert_allclose(plain[:500], literal, atol=1e-9)
    for name, seconds, target in (("", times[0], 1000), (", with numba", times[1], 5000)):
        yield speed(
            f"r_max, a pair in 1,000,000{name}",
            "literal SciPy",
            seconds / 1e6,
            times[2] / 500,
            target,
        )


def day():
    example = ec.example()
    y, cov, sample = example.y, example.cov, example.cov[::72]
    (ours, theirs), (_, literal) = race(
        on("numpy", lambda: ec.combine(y, cov)),
        lambda: peers.literal_conservative(sample),
        rounds=5,
    )
    assert_allclose(ec.combine(y[::72], sample).cov, literal, rtol=1e-6)
    yield speed(
        "default, the example day", "literal SciPy", ours, theirs * 2880 * 2879 / (40 * 39), 500
    )
    yield from memory("default, the example day", peak(DAY, "ec.combine(day.y, day.cov)"), 200)


def batch():
    y, cov = fixes(100_000, 10)
    loop = [peers.stone_soup(*problem) for problem in zip(y[:200], cov[:200], strict=True)]
    times, (plain, fast, theirs) = race(
        on("numpy", lambda: ec.combine(y, cov)),
        on("fast", lambda: ec.combine(y, cov)),
        lambda: [call() for call in loop],
    )
    assert_allclose(plain.cov, fast.cov, atol=1e-12)
    assert_allclose(plain.mean[:200], theirs)
    for name, seconds, target in (("", times[0], 50), (", with numba", times[1], 200)):
        work = f"default, a problem in a batch of 100,000{name}"
        yield speed(work, "Stone Soup", seconds / 1e5, times[2] / 200, target)


def exact():
    y, cov = fixes(30_000)
    calls = [on(route, lambda: ec.combine(y, cov, exact=True).cov) for route in ("fast", "numpy")]
    times, covs = race(*calls, calls[0], rounds=1)
    assert_allclose(*covs[:2], atol=1e-12, rtol=1e-12)
    work = "default, exact, n = 30,000, with numba"
    yield speed(work, "our NumPy route", min(times[::2]), times[1], 4 * CORES)
    yield from memory(
        "default, exact, n = 30,000", peak(VARIED, "ec.combine(y, cov, exact=True)"), 300
    )


def million():
    y, cov = fixes(1_000_000)
    times, means = race(
        lambda: ec.combine(y, cov).mean, lambda: peers.bare_convolve(y, cov), rounds=3
    )
    assert_allclose(*means)
    yield speed("default, n = 1,000,000", "bare NumPy convolving", *times, 1 / 10)

    y, cov = y[:, :1].copy(), cov[:, :1, :1].copy()
    times, (fix, mean) = race(
        lambda: ec.combine(y, cov), lambda: peers.bare_convolve(y, cov), rounds=3
    )
    # The covariance min(σi², σj²) is that of a random walk, which gives P by another route.
    order = np.argsort(cov.ravel())
    later_weight = np.cumsum(fix.weights.ravel()[order][::-1])[::-1]
    assert_allclose(fix.cov.item(), np.diff(cov.ravel()[order], prepend=0) @ later_weight**2)
    assert_allclose(fix.mean, mean)
    yield speed("default, exact, k = 1, n = 1,000,000", "bare NumPy convolving", *times)


def streaming():
    y, cov = fixes(2880)

    def one_by_one():
        combiner = ec.Combiner()
        for fix in zip(y, cov, strict=True):
            combiner.add(*fix)
        return combiner.result().cov

    times, covs = race(
        on("numpy", one_by_one), on("numpy", lambda: ec.combine(y, cov, exact=True).cov)
    )
    assert_allclose(*covs)
    yield speed("Combiner, 2880 fixes one by one", "our batch call", *times, 1 / 5)


def series():
    y, own = fixes(1_000_000)

    def shared(n):
        return ec.Shared(own[0], time=np.arange(n), decay_time=30)

    def chain(n):
        return ec.combine_components(y[:n], own[:n], shared(n)).cov

    assert_allclose(
        chain(300), components(y[:300], own[:300], [as_term(shared(300), (300, 2))]).cov
    )
    (long, short), _ = race(lambda: chain(1_000_000), lambda: chain(100_000), rounds=3)
    yield speed(
        "components, constant term, n = 1,000,000", "ten calls at n = 100,000", long, 10 * short
    )
    call = "ec.combine(y, cov, 'components', shared_fraction=0.8, time=np.arange(n), decay_time=30)"
    yield from memory(
        "components, varying term, n = 30,000, decay time of 30 fixes", peak(VARIED, call), 2000
    )


def groups():
    rng = np.random.default_rng(0)
    half = rng.integers(2, 19, 50_000)
    target = rng.permutation(np.repeat(np.arange(100_000), np.concatenate([half, 20 - half])))
    y, cov = fixes(1_000_000)
    columns = {"x": y[:, 0], "y": y[:, 1], "var_x": cov[:, 0, 0], "var_y": cov[:, 1, 1]}
    table = pd.DataFrame({"target": target, **columns, "cov_xy": cov[:, 0, 1]})
    cases = [("convolve", "numpy", 20), ("conservative", "numpy", 5), ("conservative", "fast", 20)]
    calls = [
        on(route, lambda method=method: ec.combine_groups(table, by="target", method=method))
        for method, route, _ in cases
    ]
    times, answers = race(*calls, lambda: peers.groupby_convolve(table), rounds=3)
    for name, (*_, goal), seconds, answer in zip(
        ("convolve", "default", "default, with numba"), cases, times, answers, strict=False
    ):
        assert_allclose(answer.sort_values("group")[["x", "y"]], answers[-1], atol=1e-9)
        yield speed(
            f"combine_groups, 100,000 groups, {name}", "groupby.apply", seconds, times[-1], goal
        )


def states():
    for k in (4, 6):
        y, cov = tracks(2, k=k)
        ours = on("numpy", lambda y=y, cov=cov: ec.combine(y, cov).mean)
        times, means = race(ours, peers.stone_soup(y, cov), rounds=100, repeats=10)
        assert_allclose(*means)
        yield speed(f"default, one pair, k = {k}", "Stone Soup", *times, 1)

    y, cov = tracks(10_000, 4, k=6)
    loop = [peers.stone_soup(*problem) for problem in zip(y[:500], cov[:500], strict=True)]
    times, (fix, theirs) = race(
        on("fast", lambda: ec.combine(y, cov)), lambda: [call() for call in loop], rounds=5
    )
    assert_allclose(fix.mean[:500], theirs)
    work = "default, a problem in 10,000 of 4 tracks, k = 6, with numba"
    yield speed(work, "Stone Soup", times[0] / 1e4, times[1] / 500, 10)


def heights():
    work, setup = "default, the example day in 3-D", f"day = ec.read(r'{DAY_WITH_HEIGHTS}', dims=3)"
    if not DAY_WITH_HEIGHTS.exists():
        work += " (heights made up)"
        setup = (
            f"{DAY}; F = np.tile(np.eye(3), (2880, 1, 1))\n"
            "F[:, :2, :2] = np.linalg.cholesky(day.cov)\n"
            "F[:, 2] = [0.5, -0.3, 3] * F[::-1, 0, :1]\n"
            "from types import SimpleNamespace\n"
            "day = SimpleNamespace(y=np.zeros((2880, 3)), cov=F @ F.mT)"
        )
    yield from beside_the_release(work, setup, "ec.combine(day.y, day.cov).cov", {"0": 3, "1": 15})


def limit():
    rng = np.random.default_rng(0)
    factors = np.eye(3) + 0.2 * rng.normal(size=(5001, 3, 3))
    y, cov = np.zeros((5001, 3)), factors @ factors.mT + 0.1 * np.eye(3)
    calls = [on("fast", lambda n=n: ec.combine(y[:n], cov[:n]).cov) for n in (5000, 5001)]
    times, covs = race(*calls, rounds=1)
    assert_allclose(*covs, atol=0.002)
    yield speed("default, exact, n = 5000 in 3-D, with numba", "n = 5001, sampled", *times)


def dense():
    work = "components, shared_fraction=0.4, the example day"
    call = "ec.combine(day.y, day.cov, 'components', shared_fraction=0.4).cov"
    megabytes = yield from beside_the_release(work, DAY, call, {"0": 5})
    yield from memory(work, megabytes, 600)


def commands():
    for work, count, words, target in (
        ("combine --robust, 10,000 groups of 10", 10_000, ["combine", "--robust"], 10),
        ("compare, 1000 groups of 10", 1000, ["compare"], 5),
    ):
        y, cov = fixes(10 * count)
        y[::37] += 100
        columns = {"x": y[:, 0], "y": y[:, 1], "var_x": cov[:, 0, 0], "var_y": cov[:, 1, 1]}
        table = pd.DataFrame({"target": np.arange(len(y)) // 10, **columns, "cov_xy": cov[:, 0, 1]})
        with tempfile.TemporaryDirectory() as folder:
            source, result = str(Path(folder, "fixes.csv")), str(Path(folder, "results.csv"))
            table.to_csv(source, index=False)
            arguments = ["-m", "ellcomb", *words, source, "--by", "target", "--output", result]
            setup = (
                "import os, subprocess, pandas as pd\n"
                "def command():\n"
                f"    words = [sys.executable, *{arguments}]\n"
                "    subprocess.run(words, check=True, capture_output=True)\n"
                f"    table = pd.read_csv({result!r}); os.remove({result!r})\n"
                "    return table[['x', 'y', 'var_x', 'cov_xy', 'n']]"
            )
            yield from beside_the_release(work, setup, "command()", {"0": target}, tolerance=1e-4)


def start_up():
    def timed(statement):
        program = (
            f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
        )
        return float(subprocess.check_output([sys.executable, "-c", program]))

    os.environ.pop("ELLCOMB_FAST", None)
    first_call = "import ellcomb; ellcomb.combine([[0, 0], [1, 1]], [[[1, 0], [0, 1]]] * 2)"
    times = np.min([(timed(first_call), timed("import numpy")) for _ in range(15)], axis=0)
    yield speed("import and a first call", "import numpy", *times, 1 / 2)


TASKS = [
    small,
    intersection,
    r_max,
    day,
    batch,
    exact,
    million,
    streaming,
    series,
    groups,
    states,
    heights,
    limit,
    dense,
    commands,
    start_up,
]


def main():
    chosen, rows = sys.argv[1:], []
    for task in TASKS:
        for row in task() if not chosen or task.__name__ in chosen else ():
            rows.append(row)
            print(report.line(row), flush=True)
    if not chosen:
        report.write(rows, CORES)


if __name__ == "__main__":
    main()
