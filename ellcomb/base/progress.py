"""A progress bar, and room for Ctrl-C, in work that turns out to be long."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from operator import length_hint
from typing import TypeVar

from .linalg import Array

Step = TypeVar("Step")

QUIET_SECONDS = 1.0
# A listener replaces the bar. It gets each step's description, number and total, and may raise.
LISTENER = ContextVar[Callable[[str, int, int | None], None] | None]("listener", default=None)
LONG_WORK = 8e10  # So many multiplications take a second or two.
_HELPER = """
import pickle, sys
sys.path[:] = sys.argv[1:]
decompose, matrix = pickle.load(sys.stdin.buffer)
try:
    outcome = decompose(matrix), None
except Exception as error:
    outcome = None, error
pickle.dump(outcome, sys.stdout.buffer, protocol=5)
"""


def _someone_is_watching() -> bool:
    if os.environ.get("TQDM_DISABLE"):  # tqdm's notebook bar overlooks its own switch.
        return False
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


def track(steps: Iterable[Step], description: str, total: int | None = None) -> Iterator[Step]:
    """Yield the steps. After a second, show a bar in a terminal or notebook, and none in a pipe."""
    total = total or length_hint(steps) or None
    remaining = iter(steps)
    deadline, listener = time.monotonic() + QUIET_SECONDS, LISTENER.get()
    for done, step in enumerate(remaining, start=1):
        yield step
        if listener:
            listener(description, done, total)
        elif time.monotonic() > deadline and done != total and _someone_is_watching():
            from tqdm.auto import tqdm

            layout = None if total else "{desc}: {elapsed}"
            with tqdm(remaining, description, total, False, initial=done, bar_format=layout) as bar:
                yield from bar
            return


def rows_of_pairs(n: int, k: int) -> Iterator[slice]:
    """Slices of n fixes, each few enough that its pairs with all n stay in the cache."""
    step = max(1, (16_000 if k <= 2 else 400) // n)
    return track([slice(start, min(start + step, n)) for start in range(0, n, step)], "pairs")


def run_interruptibly(decompose: Callable[[Array], Step], matrix: Array, cost: float = 0) -> Step:
    """Call decompose(matrix) with the time shown and Ctrl-C heard, which LAPACK does not allow.

    Long work runs in a process of its own, which can be ended. A thread cannot, and would hang
    the program's exit. `cost` is in multiplications, and is an eigendecomposition's unless given.
    """
    if (cost or 10 * len(matrix) ** 3) < LONG_WORK or getattr(sys, "frozen", False):
        return decompose(matrix)
    import pickle
    import subprocess
    from concurrent.futures import ThreadPoolExecutor, wait

    command, pipe = [sys.executable, "-P", "-c", _HELPER, *map(str, sys.path)], subprocess.PIPE
    try:
        helper = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        with helper, ThreadPoolExecutor(1) as pool:
            try:
                outcome = pool.submit(helper.communicate, pickle.dumps((decompose, matrix), 5))
                waits = iter(lambda: bool(wait([outcome], timeout=0.5).done), True)
                for _ in track(waits, f"decomposing a matrix of {matrix.size:,} numbers"):
                    pass
            finally:
                helper.kill()
        result, error = pickle.loads(outcome.result()[0])
    except (OSError, EOFError, pickle.UnpicklingError):  # No second process can be had here.
        return decompose(matrix)
    if error:
        raise error
    return result
