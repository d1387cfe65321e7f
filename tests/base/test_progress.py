import io

import pytest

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
