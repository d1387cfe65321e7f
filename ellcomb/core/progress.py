"""A progress bar for work that turns out to be long."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from operator import length_hint
from typing import TypeVar

Step = TypeVar("Step")

QUIET_SECONDS = 1.0


def _someone_is_watching() -> bool:
    if os.environ.get("TQDM_DISABLE"):  # tqdm's notebook bar overlooks its own switch
        return False
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


def track(steps: Iterable[Step], description: str, total: int | None = None) -> Iterator[Step]:
    """Yield the steps. After a second, show a bar in a terminal or notebook, and none in a pipe."""
    total = total or length_hint(steps) or None
    remaining = iter(steps)
    deadline = time.monotonic() + QUIET_SECONDS
    for done, step in enumerate(remaining, start=1):
        yield step
        if time.monotonic() > deadline and done != total and _someone_is_watching():
            from tqdm.auto import tqdm

            with tqdm(remaining, desc=description, total=total, initial=done, leave=False) as bar:
                yield from bar
            return
