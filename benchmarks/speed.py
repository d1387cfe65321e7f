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
    ours = ec.combine(np.zeros(sample.shape[:-1]), sample, "conservative")
    assert_allclose(ours.cov, literal, rtol=1e-6)
    return seconds * comb(len(cov), 2) / comb(len(sample), 2)


LITERAL, DENSE = "literal SciPy", "the dense formula"
VARIED = (
    "rng, n = np.random.default_rng(0), 30_000; y = np.zeros((n, 2))\n"
    "cov = ec.ellipse_to_cov(*3 ** rng.random((2, n)), rng.uniform(0, 180, n), sigma=1)"
)


def against_stone_soup(work, problems, target, **timing):
    """The default's mean time on these problems. Equal shares give convolving's point."""
    loop = [peers.stone_soup(*problem) for problem in problems]
    times, (_, means) = race(
        lambda: [ec.combine(*problem) for problem in problems],
        lambda: [call() for call in loop],
        **timing,
    )
    assert_allclose([ec.combine(*problem, "convolve").mean for problem in problems], means)
    return speed(work, "Stone Soup", *np.divide(times, len(problems)), target)


def small():
    for k in (2, 4, 6):
        pairs = [*zip(*(fixes(20, 2) if k == 2 else tracks(20, 2, k=k)), strict=True)]
        yield against_stone_soup(f"default, one pair, k = {k}", pairs, 1.5, rounds=60)
    hundreds = [*zip(*fixes(5, 100), strict=True)]
    yield against_stone_soup("default, n = 100", hundreds, 10, rounds=30)
    yield against_stone_soup("default, 2880 fixes in 3-D", [day_with_heights()], 15)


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
    (plain, shared, second), _ = race(
        lambda: ec.combine(y, cov),
        lambda: ec.combine(y, cov, shared_fraction=0.4),
        on("numpy", lambda: ec.combine(y, cov, "conservative")),
    )
    work = "default, the example day, shared_fraction=0.4"
    yield speed(work, "the same with no option", shared, plain, 1 / 5)
    literal = scaled_literal(cov, cov[::72])
    yield speed("conservative, the example day", LITERAL, second, literal, 500)


def batch():
    for work, (y, cov), target in (
        ("a problem in a batch of 100,000 of ten", fixes(100_000, 10), 50),
        ("a problem in 10,000 of 4 tracks, k = 6", tracks(10_000, 4, k=6), 10),
    ):
        loop = [peers.stone_soup(*problem) for problem in zip(y[:200], cov[:200], strict=True)]
        times, (_, theirs) = race(
            lambda y=y, cov=cov: ec.combine(y, cov), lambda loop=loop: [call() for call in loop]
        )
        assert_allclose(ec.combine(y[:200], cov[:200], "convolve").mean, theirs)
        yield speed(f"default, {work}", "Stone Soup", times[0] / len(y), times[1] / 200, target)


def exact():
    y, cov = fixes(30_000)
    call = on("fast", lambda: ec.combine(y, cov, "conservative", exact=True))
    (ours,), _ = race(call, rounds=2)
    work = "conservative, exact, n = 30,000, with numba"
    yield speed(work, LITERAL, ours, scaled_literal(cov, cov[:40]))


def million():
    y, cov = fixes(1_000_000)
    (default, second, convolved), (_, *means) = race(
        lambda: ec.combine(y, cov),
        lambda: ec.combine(y, cov, "conservative").mean,
        lambda: ec.combine(y, cov, "convolve").mean,
        rounds=3,
    )
    assert_allclose(means, [peers.bare_convolve(y, cov)] * 2)
    yield speed("default, n = 1,000,000", "our own convolving", default, convolved, 1 / 8)
    work = "conservative, pairs sampled, n = 1,000,000"
    yield speed(work, "our own convolving", second, convolved)


def streaming():
    y, cov = fixes(2880)

    def one_by_one():
        combiner = ec.Combiner()
        for fix in zip(y, cov, strict=True):
            combiner.add(*fix)
        return combiner.result().cov

    times, (streamed, _) = race(one_by_one, peers.stone_soup(y, cov), rounds=3)
    assert_allclose(streamed, ec.combine(y, cov).cov)
    yield speed("Combiner, 2880 fixes one by one", "Stone Soup, all at once", *times)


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
    times, (convolved, _, theirs) = race(
        lambda: ec.combine_groups(table, by="target", method="convolve"),
        lambda: ec.combine_groups(table, by="target"),
        lambda: peers.groupby_convolve(table),
        rounds=3,
    )
    assert_allclose(convolved.sort_values("group")[["x", "y"]], theirs, atol=1e-9)
    for (name, goal), seconds in zip((("convolve", 20), ("default", 5)), times, strict=False):
        work = f"combine_groups, 100,000 groups, {name}"
        yield speed(work, "groupby.apply", seconds, times[-1], goal)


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
