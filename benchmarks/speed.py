"""Time each task beside its peer, check that their answers agree, and write them to results/.

Name some tasks to run only those; nothing is then written.
"""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import peers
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


def memory(work, setup, call, target):
    """A row for the peak resident memory of a fresh process, Python and NumPy included."""
    program = (
        f"import numpy as np, ellcomb as ec\n{setup}\n{call}\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    if sys.platform != "linux":
        return []
    output = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"ELLCOMB_FAST": "0"}
    )
    return [{"work": work, "megabytes": int(output) * 1024 / 1e6, "target": target}]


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
    yield from memory(
        "default, the example day", "day = ec.example()", "ec.combine(day.y, day.cov)", 200
    )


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
    times, covs = race(*calls, rounds=2)
    assert_allclose(*covs, atol=1e-12, rtol=1e-12)
    yield speed("default, exact, n = 30,000, with numba", "our NumPy route", *times, 4 * CORES)
    yield from memory("default, exact, n = 30,000", VARIED, "ec.combine(y, cov, exact=True)", 300)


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
        "components, varying term, n = 30,000, decay time of 30 fixes", VARIED, call, 2000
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
