"""Run gri-convolve or nway for association.py, in a Python that need not have ellcomb.

Usage: association_peers.py gri|nway FOLDER, which holds input.npz and gets output.npz.
"""

import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np


def gri(given, folder):
    """Labels for each setting of `max_norm` and each scene, and the seconds that each took."""
    from gri_convolve import cluster_convolve
    from gri_ell import Ell
    from gri_pos import Pos

    columns = [given[name] for name in ("lat", "lon", "major", "minor", "azimuth")]
    labels = np.tile(np.arange(columns[0].shape[1]), (len(given["max_norm"]), len(columns[0]), 1))
    seconds = np.zeros(labels.shape[:2])
    for scene, rows in enumerate(np.dstack(columns).tolist()):
        ells = [Ell.from_2d(Pos.LLA(*row[:2], 0), *row[2:], alt_95_m=100) for row in rows]
        for setting, max_norm in enumerate(given["max_norm"]):
            start = time.process_time()
            _, groups, _ = cluster_convolve(ells, max_norm=max_norm, check_scale=False)
            seconds[setting, scene] = time.process_time() - start
            for members in groups:
                labels[setting, scene, members] = members[0]
    return {"labels": labels, "seconds": seconds, "version": version("gri-convolve")}


def nway(given, folder):
    """Each first-catalogue source's best partners, by row, and the chance that it has any."""
    from astropy.table import Table

    names, arguments = [f"C{number}" for number in np.unique(given["catalogue"])], []
    for number, name in enumerate(names):
        rows = np.flatnonzero(given["catalogue"] == number)
        columns = {"ID": rows, "RA": given["lon"][rows], "DEC": given["lat"][rows]}
        columns |= {key: given[key][rows] for key in ("major", "minor", "azimuth")}
        meta = {"EXTNAME": name, "SKYAREA": float(given["area"])}
        Table(columns, meta=meta).write(folder / f"{name}.fits")
        arguments += [f"{name}.fits", ":major:minor:azimuth"]
    arguments += ["--radius", str(given["radius"]), "--out", "matches.fits"]
    arguments += ["--prior-completeness", ":".join(map(str, given["completeness"]))]
    program = [sys.executable, Path(sys.executable).with_name("nway.py")]
    subprocess.run([*program, *arguments], cwd=folder, check=True, capture_output=True)
    matches = Table.read(folder / "matches.fits", mask_invalid=False)
    best = matches[matches["match_flag"] == 1]
    rows = np.column_stack([best[f"{name}_ID"] for name in names])
    return {"rows": rows, "p_any": np.array(best["p_any"]), "version": version("nway")}


if __name__ == "__main__":
    peer, folder = {"gri": gri, "nway": nway}[sys.argv[1]], Path(sys.argv[2])
    np.savez(folder / "output.npz", **peer(np.load(folder / "input.npz"), folder))
