"""`plane`'s ring and r_max for k = 2, as loops that numba compiles from the chapters' formulas."""

import numpy as np
from numba.extending import register_jitable

from ...base.checks import is_plainly_valid
from ...base.linalg import Array, entries, from_entries
from ...base.progress import track
from ...beyond.many_pairs import plane_row, plane_terms
from ...paper.two_dimensions import Shape, compare_2d, couple_2d, shape_2d, worst_r_2d
from .compiling import OPTIONS, compiled, on_all_cores

_FORMULAS = worst_r_2d, shape_2d, compare_2d, couple_2d, plane_row, plane_terms, is_plainly_valid
for _formula in _FORMULAS:
    register_jitable(**OPTIONS)(_formula)

_WIDTH = 256  # So many fixes or pairs go through one vector loop.
_PAIRS_IN_A_JOB = 250_000


@compiled
def _r_max_loop(first: Array, second: Array, r: Array) -> bool:
    faults = 0
    for pair in range(len(r)):
        at = 4 * pair
        a1, b1, again1, c1 = first[at], first[at + 1], first[at + 2], first[at + 3]
        a2, b2, again2, c2 = second[at], second[at + 1], second[at + 2], second[at + 3]
        faults += not (is_plainly_valid(a1, b1, again1, c1) & is_plainly_valid(a2, b2, again2, c2))
        one, two = shape_2d(a1, 0.5 * (b1 + again1), c1), shape_2d(a2, 0.5 * (b2 + again2), c2)
        r[pair] = couple_2d(one, two)[0]
    return faults == 0


def checked_r_max(E1: Array, E2: Array) -> Array | None:
    """r_max for two like stacks of 2 × 2 matrices, or None if any needs a closer check."""
    first, second, r = E1.ravel(), E2.ravel(), np.empty(E1.size // 4)
    step = _PAIRS_IN_A_JOB // 4

    def job(start: int) -> bool:
        return _r_max_loop(first[4 * start :], second[4 * start :], r[start : start + step])

    return r.reshape(E1.shape[:-2]) if all(on_all_cores(job, range(0, len(r), step))) else None


@compiled
def _ring_tables(a: Array, b: Array, c: Array) -> tuple[Array, Array]:
    """The shape and parts of every fix, problem by problem in each place, and all written twice."""
    count, n = a.shape
    shapes, parts = np.empty((7, 2 * n * count)), np.empty((4, 2 * n * count))
    for place in range(n):
        for problem in range(count):
            row = plane_row(a[problem, place], b[problem, place], c[problem, place])
            column = place * count + problem
            for field in range(7):
                shapes[field, column] = shapes[field, column + n * count] = row.shape[field]
            for field in range(4):
                parts[field, column] = parts[field, column + n * count] = row.parts[field]
    return shapes, parts


@register_jitable(**OPTIONS)
def _shape_at(table: Array, m: np.uint64) -> Shape:
    return table[0, m], table[1, m], table[2, m], table[3, m], table[4, m], table[5, m], table[6, m]


@compiled
def _ring_loop(shapes: Array, parts: Array, count: int, n: int, first: int, last: int) -> Array:
    """The sums xx, xy, yy of each problem, over the ring's columns from `first` up to `last`."""
    sums, m, d, K = np.zeros((3, count)), np.empty(_WIDTH), np.empty(_WIDTH), np.empty(_WIDTH)
    for start in range(first, last, _WIDTH):
        # Unsigned indices spare the test for negative ones, which would stop the vectorising.
        width, own = np.uint64(min(_WIDTH, last - start)), np.uint64(start)
        partners = np.zeros((4, _WIDTH))
        for lag in range(1, n // 2 + 1):
            other, share = np.uint64(start + lag * count), 0.5 if 2 * lag == n else 1.0
            # This is `couple_2d` in two short loops, whose turns the processor can overlap.
            for i in range(width):
                one, two = _shape_at(shapes, own + i), _shape_at(shapes, other + i)
                m[i], d[i], K[i] = compare_2d(one, two)
            for i in range(width):
                K[i] *= share * worst_r_2d(m[i], d[i])
            for field in range(4):
                for i in range(width):
                    partners[field, i] += K[i] * parts[field, other + i]
        for j in range(int(width)):
            V = parts[0, start + j], parts[1, start + j], parts[2, start + j], parts[3, start + j]
            terms = plane_terms(V, (partners[0, j], partners[1, j], partners[2, j], partners[3, j]))
            for entry in range(3):
                sums[entry, (start + j) % count] += terms[entry]
    return sums


def pair_sums(J: Array) -> Array:
    """The sum over pairs for problems (count, n, 2, 2), on the ring of `plane`."""
    count, n = J.shape[:2]
    if n * n > 2 * _PAIRS_IN_A_JOB:
        sums = np.stack([_one_long(one) for one in track(J[:, None], "problems")], axis=1)
    else:
        step = min(2 * _PAIRS_IN_A_JOB // (n * n), 16_384 // n)

        def job(start: int) -> Array:
            some = J[start : start + step]
            return _ring_loop(*_tables_of(some), len(some), n, 0, len(some) * n)

        sums = np.concatenate(on_all_cores(job, range(0, count, step)), axis=1)
    return from_entries(sums[0], sums[1], sums[1], sums[2])


def _tables_of(J: Array) -> tuple[Array, Array]:
    return _ring_tables(*map(np.ascontiguousarray, entries(J)))


def _one_long(J: Array) -> Array:
    tables, n = _tables_of(J), J.shape[1]

    def job(start: int) -> Array:
        return _ring_loop(*tables, 1, n, start, min(start + _WIDTH, n))

    return np.sum(on_all_cores(job, range(0, n, _WIDTH)), axis=0)[:, 0]
