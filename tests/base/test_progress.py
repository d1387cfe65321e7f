import _thread
import io
import signal
import subprocess
import threading
import time
from functools import partial

import numpy as np
import pytest
from ellipses import random_covs

import ellcomb as ec
from ellcomb.base import progress


@pytest.mark.parametrize(
    ("terminal", "quiet_seconds", "shown"),
    [(True, -1, True), (False, -1, False), (True, 60, False)],
)
def test_a_bar_shows_only_for_long_work_in_a_terminal(monkeypatch, terminal, quiet_seconds, shown):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet_seconds)
    assert list(progress.track(range(5), "counting")) == [0, 1, 2, 3, 4]
    assert ("counting" in stream.getvalue()) == shown


def test_a_long_decomposition_passes_on_its_result_and_its_error():
    matrix = np.diag([4.0, 9.0])
    assert progress.run_interruptibly(np.linalg.cholesky, matrix, cost=1e99).tolist() == [
        [2, 0],
        [0, 3],
    ]
    with pytest.raises(np.linalg.LinAlgError):
        progress.run_interruptibly(np.linalg.cholesky, -matrix, cost=1e99)


def test_a_long_decomposition_runs_even_where_no_process_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "absent"))
    assert progress.run_interruptibly(np.trace, np.eye(3), cost=1e99) == 3


def test_ctrl_c_ends_a_long_decomposition(monkeypatch, request):
    started, start = [], subprocess.Popen

    def start_and_interrupt(*arguments, **options):
        started.append(start(*arguments, **options))
        threading.Timer(0.5, _thread.interrupt_main).start()
        return started[0]

    monkeypatch.setattr(subprocess, "Popen", start_and_interrupt)
    # A job in the background inherits an ignored SIGINT.
    request.addfinalizer(partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        progress.run_interruptibly(time.sleep, np.array(60), cost=1e99)
    assert started[0].returncode not in (None, 0)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "pairwise_max"},
        {"method": "components", "shared_fraction": 1},
        {"method": "components", "shared_fraction": 0.5, "time": range(1001), "decay_time": 0.1},
    ],
)
def test_a_second_process_changes_no_result(monkeypatch, options):
    rng, n = np.random.default_rng(0), len(options.get("time", range(6)))
    y, cov = rng.normal(size=(n, 2)), random_covs(rng, n, 2, ratio=2)
    here = ec.combine(y, cov, **options)
    monkeypatch.setattr(progress, "LONG_WORK", 0)
    np.testing.assert_allclose(ec.combine(y, cov, **options).cov, here.cov, rtol=1e-12)
