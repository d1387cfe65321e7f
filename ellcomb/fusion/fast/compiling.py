"""How the loops of the `fast` extra are compiled and run."""

# The loops release the interpreter lock and run on plain threads. Unlike numba's own pool, that is
# safe under Dask and after a fork, and it leaves room for a progress bar and for Ctrl-C.

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

import numba

from ...base.progress import track

Result = TypeVar("Result")
# Without a check for division by zero, the loops compile to vector instructions.
OPTIONS: Any = {"error_model": "numpy", "forceinline": True}


@cache
def _sources_digest() -> str:
    """A fingerprint of every file from which a loop can take a formula."""
    package = Path(__file__).parents[2]
    folders = ("base", "paper", "beyond", "fusion/fast")
    paths = sorted(path for folder in folders for path in (package / folder).glob("*.py"))
    return sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()[:16]


def compiled(loop: Callable[..., Result]) -> Callable[..., Result]:
    # numba notices changes only in the loop's own file, but it names the cache after the loop.
    loop.__qualname__ += f"_{_sources_digest()}"
    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(loop)
    except RuntimeError:  # There is nowhere to write the cache.
        return numba.njit(nogil=True, **OPTIONS)(loop)


def on_all_cores(job: Callable[[int], Result], starts: Sequence[int]) -> list[Result]:
    first = [job(start) for start in starts[:1]]  # Any compiling happens here, where Ctrl-C works.
    if len(starts) < 3:
        return first + [job(start) for start in starts[1:]]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(cores)
    try:
        return first + list(track(pool.map(job, starts[1:]), "pairs", len(starts) - 1))
    finally:
        pool.shutdown(cancel_futures=True)
