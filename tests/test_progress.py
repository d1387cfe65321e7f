import _thread
import io
import threading

import numpy as np
import pytest

from ellcomb.core import progress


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
    matrix = np.eye(progress.LONG_ROWS)
    assert progress.patiently(np.trace, matrix) == len(matrix)
    with pytest.raises(np.linalg.LinAlgError):
        progress.patiently(np.linalg.cholesky, -matrix)


def test_ctrl_c_does_not_wait_for_a_long_decomposition():
    released, finished = threading.Event(), []

    def decompose(_):
        _thread.interrupt_main()
        finished.append(released.wait(timeout=60))

    with pytest.raises(KeyboardInterrupt):
        progress.patiently(decompose, np.eye(progress.LONG_ROWS))
    assert not finished
    released.set()
