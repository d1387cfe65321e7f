"""Time each task beside its peer, check that their answers agree, and write them to results/.

Name some tasks to run only those; nothing is then written.
"""

import compileall
import os
import subprocess
import sys
import time
from math import comb

import fresh
import numpy as np
import peers
import report
from numpy.testing import assert_allclose
from problems import as_table, day_with_heights, fixes, tracks

import ellcomb as ec

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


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
    """A row. `target`, the least ratio of the peer's time to ours, is only printed."""
    return {"work": work, "peer": peer, "seconds": ours, "peer_seconds": theirs, "target": target}


def alone(work, setup, call):
    """A row for one call in a fresh process, with its peak memory, Python and NumPy included."""
    seconds, megabytes, _ = fresh.run(setup, f"{call}.cov")
    return {"work": work, "seconds": seconds, "megabytes": megabytes}


def scaled_literal(cov, sample):
    """The seconds that the literal loop would take over all pairs, from a sample that it checks."""
    (seconds,), (literal,) = race(lambda: peers.literal_conservative(sample), rounds=3)
    assert_allclose(ec.combine(np.zeros(sample.shape[:-1]), sample).cov, literal, rtol=1e-6)
    return seconds * comb(len(cov), 2) / comb(len(sample), 2)


LITERAL, DENSE = "literal SciPy", "the dense formula"
DAY = "day = ec.example()"
VARIED = (
    "rng, n = np.random.default_rng(0), 30_000; y = np.zeros((n, 2))\n"
    "cov = ec.ellipse_to_cov(*3 ** rng.random((2, n)), rng.uniform(0, 180, n), sigma=1)"
)


def small():
    for n, name, target in ((2, "one pair", 4), (100, "n = 100", 10)):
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
            LITERAL,
            seconds / 1e6,
            times[2] / 500,
            target,
        )


def day():
    example = ec.example()
    y, cov = example.y, example.cov
    (ours,), _ = race(on("numpy", lambda: ec.combine(y, cov)), rounds=5)
    yield speed("default, the example day", LITERAL, ours, scaled_literal(cov, cov[::72]), 500)
    yield alone("default, the example day", DAY, "ec.combine(day.y, day.cov)")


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
    (ours,), _ = race(on("fast", lambda: ec.combine(y, cov, exact=True)), rounds=2)
    work = "default, exact, n = 30,000"
    yield speed(f"{work}, with numba", LITERAL, ours, scaled_literal(cov, cov[:40]))
    yield alone(work, VARIED, "ec.combine(y, cov, exact=True)")


def million():
    y, cov = fixes(1_000_000)
    times, means = race(
        lambda: ec.combine(y, cov).mean, lambda: peers.bare_convolve(y, cov), rounds=3
    )
    assert_allclose(*means)
    yield speed("default, pairs sampled, n = 1,000,000", "bare NumPy convolving", *times, 1 / 10)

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

    (ours,), (streamed,) = race(on("numpy", one_by_one), rounds=3)
    assert_allclose(streamed, ec.combine(y, cov).cov)
    yield speed("Combiner, 2880 fixes one by one", LITERAL, ours, scaled_literal(cov, cov[:40]))


def series():
    y, own = fixes(2000)
    shared = ec.Shared(own[0], time=np.arange(2000), decay_time=30)

    def dense_formula():
        fading = np.exp(-np.abs(np.subtract.outer(shared.time, shared.time)) / 30)
        return peers.dense_gls(own, np.kron(fading, own[0]))

    times, covs = race(lambda: ec.combine_components(y, own, shared).cov, dense_formula, rounds=2)
    assert_allclose(*covs)
    yield speed("components, a constant term that fades, n = 2000", DENSE, *times)
    call = "ec.combine_components(y, own, ec.Shared(own[0], time=np.arange(len(y)), decay_time=30))"
    work = "components, a constant term that fades, n = 1,000,000"
    yield alone(work, "y, own = fixes(1_000_000)", call)
    call = "ec.combine(y, cov, 'components', shared_fraction=0.8, time=np.arange(n), decay_time=30)"
    yield alone("components, a varying term that fades in 30 fixes, n = 30,000", VARIED, call)


def groups():
    rng = np.random.default_rng(0)
    half = rng.integers(2, 19, 50_000)
    target = rng.permutation(np.repeat(np.arange(100_000), np.concatenate([half, 20 - half])))
    table = as_table(*fixes(1_000_000), target)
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
        yield speed(f"default, one pair, k = {k}", "Stone Soup", *times, 1.3)

    y, cov = tracks(10_000, 4, k=6)
    loop = [peers.stone_soup(*problem) for problem in zip(y[:500], cov[:500], strict=True)]
    times, (fix, theirs) = race(
        on("fast", lambda: ec.combine(y, cov)), lambda: [call() for call in loop], rounds=5
    )
    assert_allclose(fix.mean[:500], theirs)
    work = "default, a problem in 10,000 of 4 tracks, k = 6, with numba"
    yield speed(work, "Stone Soup", times[0] / 1e4, times[1] / 500, 10)


def heights():
    y, cov = day_with_heights()
    calls = [on(route, lambda: ec.combine(y, cov).cov) for route in ("numpy", "fast")]
    times, covs = race(*calls, rounds=2)
    assert_allclose(*covs)
    theirs = scaled_literal(cov, cov[::144])
    for name, seconds in zip(("", ", with numba"), times, strict=True):
        yield speed(f"default, 2880 fixes in 3-D{name}", LITERAL, seconds, theirs)


def dense():
    example = ec.example()
    y, cov = example.y, example.cov

    def dense_formula():
        shared = ec.joint_covariance(0.4 * cov, ec.pairwise_max_correlations(cov))
        return peers.dense_gls(0.6 * cov, shared)

    ours = on("numpy", lambda: ec.combine(y, cov, "components", shared_fraction=0.4).cov)
    times, covs = race(ours, dense_formula, rounds=1)
    assert_allclose(*covs, rtol=1e-6)
    work = "components, shared_fraction=0.4, the example day"
    yield speed(work, DENSE, *times)
    yield alone(work, DAY, "ec.combine(day.y, day.cov, 'components', shared_fraction=0.4)")


def start_up():
    def timed(statement):
        program = (
            f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
        )
        return float(subprocess.check_output([sys.executable, "-c", program]))

    os.environ.pop("ELLCOMB_FAST", None)
    compileall.compile_dir(ec.__path__[0], quiet=1)  # pip does this when it installs a package.
    first_call = "import ellcomb; ellcomb.combine([[0, 0], [1, 1]], [[[1, 0], [0, 1]]] * 2)"
    times = np.min([(timed(first_call), timed("import numpy")) for _ in range(15)], axis=0)
    yield speed("loading, and a first call", "loading NumPy", *times, 1 / 2)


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
    dense,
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
