"""How well and how quickly `associate` groups simulated sightings, beside gri-convolve and nway.

Those two are no dependencies, and gri-convolve needs Python 3.12. Give them a Python of their own:

    python3.12 -m venv .venv/peers && .venv/peers/bin/pip install gri-convolve nway

PEERS names that Python if it is elsewhere. Without it, their figures are left out, and nothing is
stored. Name parts, such as `speed`, to run those alone.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from report import RESULTS, comparison, duration, machine
from scipy.sparse.csgraph import connected_components

import ellcomb as ec
from ellcomb.drawing.chapters.association import sightings
from ellcomb.geo.earth_centred import turned
from ellcomb.geo.geodesy import from_local
from ellcomb.paper.model import squared_distance

PEERS = Path(os.environ.get("PEERS", RESULTS.parents[1] / ".venv/peers/bin/python"))
SEEDS = range(7000, 7020)  # No choice in the method was made on these.
MAX_NORMS = (1.5, 2, 2.5, 3)


def peer(name, **given):
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "input.npz"), **given)
        script = Path(__file__).with_name("association_peers.py")
        subprocess.run([PEERS, script, name, folder], check=True)
        return dict(np.load(Path(folder, "output.npz")))


def placed(y, cov, origin, sky=False, **level):
    """Flat positions put on the Earth or the sky, with their ellipses."""
    places, turn = from_local(np.array(origin, float), y, sky)
    shape = ec.cov_to_ellipse(turned(cov, turn), **level)
    axes = {"major": shape.semi_major, "minor": shape.semi_minor, "azimuth": shape.azimuth}
    return {"lat": places[:, 0], "lon": places[:, 1] % 360} | axes


def gri(scenes, max_norms):
    """gri-convolve takes places on the Earth, with 95% ellipses in metres."""
    each = [placed(1e3 * y, 1e6 * cov, (10, 20), confidence=0.95) for y, cov, *_ in scenes]
    columns = {name: [scene[name] for scene in each] for name in each[0]}
    return peer("gri", **columns, max_norm=max_norms)


def table(*header):
    return f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}"


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def gated_groups(y, cov):
    """Link the pairs that pass a 99% χ² gate, and follow the links."""
    linked = squared_distance(y[:, None] - y, np.linalg.inv(cov[:, None] + cov)) <= 9.21
    return connected_components(linked)[1]


def f1(labels, source):
    """The harmonic mean of precision and recall, over pairs of inputs."""

    def pairs(keys):
        counts = np.unique(keys, return_counts=True)[1]
        return (counts * (counts - 1)).sum()

    return 2 * pairs(labels * (source.max() + 1) + source) / (pairs(labels) + pairs(source))


def main_sources(labels, source):
    """The source that most of each group's members are of."""
    return pd.crosstab(labels, source).idxmax(axis="columns").to_numpy()


def rightly_placed(labels, source):
    """A lone input is right if it has no kin, and another if it is among its group's main kin."""
    kin = ((labels[:, None] == labels) & (source[:, None] == source)).sum(axis=1)
    with_kin = (main_sources(labels, source)[labels] == source) & (kin > 1)
    return np.where(np.bincount(labels)[labels] == 1, np.bincount(source)[source] == 1, with_kin)


def far_apart(scenes):
    """Scenes as one, strewn over a space a thousand times as wide as each."""
    shifts = np.random.default_rng(0).uniform(0, 40_000, (len(scenes), 1, 2))
    y = np.vstack([scene[0] for scene in scenes] + shifts)
    return y, np.vstack([scene[1] for scene in scenes])


def quality():
    scenes = {
        "side 80 km": {"side": 80},
        "side 40 km": {"side": 40},
        "side 20 km": {"side": 20},
        "side 40 km, 60 objects": {"objects": 60},
        "side 40 km, 300 of clutter": {"clutter": 300},
        "a cube of side 20 km": {"side": 20, "k": 3},
        "a cube of side 10 km": {"side": 10, "k": 3},
    }
    yield table("scene", "F1", "all scenes in one table", "gate", "gri-convolve, best setting")
    given, right = [], []
    for name, settings in scenes.items():
        drawn, cells = [sightings(seed, **settings) for seed in SEEDS], ["", "", ""]
        found, sources = [ec.associate(*scene[:2]) for scene in drawn], [s[2] for s in drawn]

        def mean_f1(labels, sources=sources):
            return f"{np.mean([*map(f1, labels, sources)]):.2f}"

        given += [each.probability for each in found]
        right += map(rightly_placed, [each.labels for each in found], sources)
        if "k" not in settings:
            cells[0] = mean_f1(ec.associate(*far_apart(drawn)).labels.reshape(len(drawn), -1))
            cells[1] = mean_f1(gated_groups(*scene[:2]) for scene in drawn)
        if PEERS.exists() and name in ("side 40 km", "side 20 km"):
            cells[2] = max(map(mean_f1, gri(drawn, MAX_NORMS)["labels"]))
        yield row(name, mean_f1(each.labels for each in found), *cells)

    yield "\n" + table("`probability`", "inputs", "its mean", "rightly placed")
    inputs = pd.DataFrame({"given": np.concatenate(given), "right": np.concatenate(right)})
    bands = pd.cut(inputs.given, [0, 0.6, 0.8, 0.9, 0.99, 1])
    for band, part in inputs.groupby(bands, observed=True):
        shares = (f"{share:.1%}" for share in part.mean())
        yield row(f"{band.left:g} to {band.right:g}", f"{len(part):,}", *shares)

    def stays_whole(k):
        scenes = (sightings(seed, 1, 1, n, 0, k) for seed in SEEDS for n in (2, 3, 5, 12, 170))
        return f"{np.mean([not ec.associate(*scene[:2]).labels.any() for scene in scenes]):.1%}"

    def grouped(k, side):
        scenes = (sightings(seed, side, 0, 0, 200, k) for seed in SEEDS)
        found = (ec.associate(*scene[:2]).labels for scene in scenes)
        return f"{np.mean([np.bincount(labels)[labels] > 1 for labels in found]):.1%}"

    yield "\n" + table("", "in the plane", "in space")
    yield row("one object, seen 2 to 170 times, stays whole", stays_whole(2), stays_whole(3))
    for side in (40, 20):
        name = f"pure clutter that is grouped, side {side} km"
        yield row(name, grouped(2, side), grouped(3, side))


def coverage():
    """How often a group of three or more holds the object that most of its members are of."""

    def groups(scenes, labels):
        for (y, cov, source, places), own in zip(scenes, labels, strict=True):
            for group, main in enumerate(main_sources(own, source)):
                if (members := own == group).sum() >= 3:
                    yield y[members] - places[main], cov[members]

    def held(method, groups):
        hits = []
        for size in {len(y) for y, _ in groups}:  # Groups of one size make a batch.
            batch = zip(*(group for group in groups if len(group[0]) == size), strict=True)
            fix = ec.combine(*batch, method)
            hits += [*(squared_distance(fix.mean, np.linalg.inv(fix.cov)) <= -2 * np.log(0.05))]
        return f"{np.mean(hits):.0%}"

    methods = ("bounded", "convolve", "conservative", "max_entropy")
    yield table("scene", "groups", *(f"`{method}`" for method in methods))
    for side in (40, 20):
        scenes = [sightings(seed, side) for seed in range(SEEDS[0], SEEDS[0] + 40)]
        ways = {"found": [ec.associate(*scene[:2]).labels for scene in scenes]}
        if side == 40:  # The true groups hardly differ with the side.
            ways["true"] = [np.unique(scene[2], return_inverse=True)[1] for scene in scenes]
        for name, labels in ways.items():
            each = [*groups(scenes, labels)]
            yield row(
                f"side {side} km, {name} groups", len(each), *(held(m, each) for m in methods)
            )


def catalogues(rng, count, detected, sigmas, side=1800):
    """Sources in a field `side` arcseconds wide, each seen by each catalogue with some chance."""
    places = rng.uniform(-side / 2, side / 2, (count, 2))
    catalogue, source = np.nonzero(rng.random((len(detected), count)) < np.c_[detected])
    major = np.take(sigmas, catalogue) * rng.lognormal(0, 0.3, n := len(source))
    cov = ec.ellipse_to_cov(major, major / rng.uniform(1, 4, n), rng.uniform(0, 180, n), sigma=1)
    y = places[source] + (np.linalg.cholesky(cov) @ rng.normal(size=(n, 2, 1)))[..., 0]
    return placed(y, cov, (30, 150), sky=True, sigma=1), catalogue, source, (side / 3600) ** 2


def cross_match():
    """Pairs that have a source of the first catalogue are scored, as nway finds no others."""
    skies = {
        "two alike, 1.5″": (10_000, [0.7, 0.7], [1.5, 1.5]),
        "two alike and crowded, 4″": (10_000, [0.7, 0.7], [4, 4]),
        "few at 3″, many at 0.3″": (25_000, [0.1, 0.8], [3, 0.3]),
        "three: 3″, 1.5″ and 0.5″": (8000, [0.3, 0.7, 0.8], [3, 1.5, 0.5]),
    }
    yield table("catalogues", "ours", "nway, at p_any > 0.5", "nway, as complete as ours")
    for name, (count, detected, sigmas) in skies.items():
        rng = np.random.default_rng(SEEDS[0])
        sky, catalogue, source, area = catalogues(rng, count, detected, sigmas)
        names = {"lat": "dec", "lon": "ra", "major": "semi_major", "minor": "semi_minor"}
        fixes = ec.from_frame(
            pd.DataFrame(sky).rename(columns=names), input_sigma=1, error_unit="arcsec"
        )
        labels = ec.associate(fixes, one_per=catalogue).labels
        first = catalogue == 0
        real, claimed = ((np.bincount(key)[key] - 1)[first].sum() for key in (source, labels))
        both = np.unique(labels * count + source, return_inverse=True)[1]
        right = (np.bincount(both)[both] - 1)[first].sum()
        cells, versions = ["", ""], ""
        if PEERS.exists():  # nway is told the true completeness and the field's area.
            told = {"completeness": detected[1:], "area": area, "radius": 7 * max(sigmas)}
            found = peer("nway", **sky, catalogue=catalogue, **told)
            rows = found["rows"][np.argsort(-found["p_any"])]
            is_claimed = rows[:, 1:] >= 0
            is_right = is_claimed & (source[rows[:, 1:].clip(0)] == source[rows[:, :1]])
            claims, hits = (each.sum(axis=1).cumsum() for each in (is_claimed, is_right))
            cuts = (found["p_any"] > 0.5).sum() - 1, np.argmax(hits >= min(right, hits[-1]))
            cells = [f"{hits[i] / claims[i]:.1%}, {hits[i] / real:.1%}" for i in cuts]
            versions = f"\nThe peer is nway {found['version']}."
        yield row(name, f"{right / claimed:.1%}, {right / real:.1%}", *cells)
    yield versions


def crowded_scene(rows):
    """The usual scene, grown to this many rows at the same density."""
    times = rows // 200
    return sightings(SEEDS[0], 40 * times**0.5, 15 * times, 170 * times, 30 * times)[:3]


def measured(rows, kind=""):
    """The seconds for one association, its F1, and the process's peak memory on Linux."""
    scene = sightings(SEEDS[0], 1, 1, rows, 0) if "point" in kind else crowded_scene(rows)
    y, cov, source = scene[:3]
    cov[0] *= 1e12 if "huge" in kind else 1
    ec.associate(y[:10], cov[:10])  # This loads the modules.
    start = time.process_time()
    labels = ec.associate(y, cov).labels
    seconds, status = time.process_time() - start, Path("/proc/self/status")
    peak = status.read_text().partition("VmHWM:")[2].split()[0] if status.exists() else "nan"
    return seconds, f1(labels, source), float(peak) / 1e3


def speed():
    yield table("rows", "time", "F1", "peak memory", "")
    runs = [(10_000, ""), (100_000, ""), (100_000, ", one huge"), (100_000, " of one point")]
    times = {}
    for rows, kind in [*runs, (1_000_000, "")]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            times[rows, kind], score, megabytes = pool.submit(measured, rows, kind).result()
        seconds, remark = times[rows, kind], ""
        if (rows // 10, kind) in times:
            remark = f"{seconds / times[rows // 10, kind]:.1f}× the time for a tenth as many"
        cells = duration(seconds), f"{score:.2f}", f"{megabytes:.0f} MB"
        yield row(f"{rows:,}{kind}", *cells, remark)
    if PEERS.exists():
        y, cov, source = crowded_scene(10_000)
        turns = [(measured(10_000)[0], gri([(y - y.mean(axis=0), cov)], [2])) for _ in range(5)]
        ours, found = min(seconds for seconds, _ in turns), turns[0][1]
        seconds = min(each["seconds"][0, 0] for _, each in turns)
        name, score = f"gri-convolve {found['version']}", f1(found["labels"][0, 0], source)
        remark = f"ours, in turns with it: {duration(ours)}, {comparison(seconds / ours)}"
        yield row(f"10,000, by {name}", duration(seconds), f"{score:.2f}", "", remark)
    yield "\n" + machine(os.cpu_count())


def main():
    if not PEERS.exists():
        print(f"There is no {PEERS}, so the peers are left out and no table is stored.\n{__doc__}")
    parts = [quality, coverage, cross_match, speed]
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        print(text := "\n".join(part()) + "\n", flush=True)
        if PEERS.exists():
            (RESULTS / f"association_{part.__name__}.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
