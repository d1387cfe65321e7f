"""A progress bar for work that turns out to be long."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from operator import length_hint
from typing import TypeVar

Step = TypeVar("Step")

QUIET_SECONDS = 1.0
# A listener replaces the bar. It gets each step's description, number and total, and may raise.
LISTENER = ContextVar[Callable[[str, int, int | None], None] | None]("listener", default=None)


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
