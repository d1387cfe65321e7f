"""Tables of fixes with a truth, for the coverage study. The column `group` tells their groups."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ellcomb as ec
from ellcomb.base.linalg import Array
from ellcomb.geo.geodesy import to_local

NYA1, AJAC = (78.929557341, 11.865318662), (41.927460321, 8.762619537)
GNSS_DAYS = {
    "NYA1, 3 May": ("rtklib_nya1_2024d124_spp_llh_week.pos", NYA1),
    "NYA1, 6 May": ("rtklib_nya1_2024d127_spp_dms_cal.pos", NYA1),
    "NYA1, 7 May": ("rtklib_nya1_2024d128_spp_xyz_cal.pos", NYA1),
    "AJAC": ("rtklib_ajac_2024d209_spp_gal_llh_utc_comma.pos", AJAC),
}
SEALS = {
    "164831": "argos_wc_harborseal_164831_stationary_bouts.csv",
    "164825": "argos_wc_harborseal_164825_rests.csv",
}


class Case(NamedTuple):
    name: str
    table: pd.DataFrame
    holdout: str | None = None
    unit: float = 1  # of its figures, in the table's own


def as_table(errors: Array, cov: Array, group: Any) -> pd.DataFrame:
    """Errors, so that the truth is zero."""
    if errors.shape[1] == 1:
        columns = {"value": errors[:, 0], "variance": cov[:, 0, 0], "true_value": 0}
    else:
        columns = {"x": errors[:, 0], "y": errors[:, 1], "true_x": 0, "true_y": 0}
        columns |= {"var_x": cov[:, 0, 0], "var_y": cov[:, 1, 1], "cov_xy": cov[:, 0, 1]}
    return pd.DataFrame(columns).assign(group=group)


def runs(fixes: ec.Fixes, truth: Any, n: int) -> pd.DataFrame:
    """The fixes in consecutive groups of n. What is left over is not used."""
    truth, rows = np.asarray(truth, float), np.arange(len(fixes) // n * n)
    where = truth if fixes.origin is None else to_local(fixes.origin, truth)[0]
    return as_table(fixes.y[rows] - where, fixes.cov[rows], rows // n)


def gnss_days(folder: Path, n: int) -> Case:
    days = [
        runs(ec.read(folder / file), truth, n).assign(
            day=day, group=lambda t, i=i: t.group + 1000 * i
        )
        for i, (day, (file, truth)) in enumerate(GNSS_DAYS.items())
    ]
    return Case(f"Four GNSS days, {n} fixes", pd.concat(days, ignore_index=True), "day")


def seal_rests(folder: Path, seals: Iterable[str] = SEALS) -> Case:
    """The rests with two or more fixes. A calibration leaves each animal out in turn."""
    table = pd.concat([pd.read_csv(folder / SEALS[seal]).assign(seal=seal) for seal in seals])
    table["group"] = table.groupby(["seal", "bout"]).ngroup().to_numpy()
    rests = table[table.groupby("group").group.transform("size").to_numpy() > 1]
    return Case("Seals' rests", rests.reset_index(drop=True), "seal", unit=1000)


def bench_tags(folder: Path) -> Case:
    table = pd.read_csv(folder / "argos_bench_sarasota.csv")
    return Case("Bench tags", table.assign(group=table.DeployID), unit=1000)


def real(folder: Path) -> Iterator[Case]:
    yield from (gnss_days(folder, n) for n in (5, 50, 500))

    # This truth is the mean of the same receiver's RTK file, so that file is not scored.
    dgps = ec.read(folder / "rtklib_matrtklib_dgps_enu_cal.pos")
    yield Case("DGPS, 10 fixes", runs(dgps, (35.13469901, 136.97757549), 10))

    # The truth is the mean of this receiver's RTK-fixed epochs, quality 4, so they are left out.
    emlid = ec.read(folder / "nmea_emlid_open_static.nmea")
    floating = emlid[emlid.to_frame().quality != 4]
    yield Case("RTK float, 5 fixes", runs(floating, (42.338238902, -71.086507997), 5))

    survey = ec.read(folder / "nls_90M9180_rtk_20190524.csv")
    yield Case("RTK survey, 10 fixes", runs(survey, (394444.816, 6687768.391), 10))

    phone = pd.read_csv(folder / "android_charleston_park.csv")
    tens = phone.groupby("session").cumcount() // 10 + 100 * phone.session.factorize()[0]
    yield Case("Phone, 10 fixes", phone.assign(group=tens), "session")

    car = pd.read_csv(folder / "rtklib_nagoya_drive.csv").dropna(subset="stop")
    yield Case("Car's stops", car.rename(columns={"stop": "group"}))

    yield seal_rests(folder)
    yield bench_tags(folder)

    yield Case("Fermi's sources", pd.read_csv(folder / "fermi_lat.csv"), unit=60)

    quake = ec.read(folder / "isc_spitak_1967_gt5.isf")
    agencies = quake[quake.to_frame().author != "IASPEI"]  # that origin is the truth
    yield Case("Spitak", runs(agencies, (41.0502, 44.2685), len(agencies)), unit=1000)

    # The defined speed was taken from the laser measurements, which begin in 1972.
    light = ec.read(folder / "lightspeeds.csv", columns="value=speed,sigma=error")
    years = light.to_frame().year.to_numpy(float)
    earlier = np.argsort(years, kind="stable")[: (years < 1972).sum()]
    yield Case("Light, 5 values", runs(light[earlier], [299792.458], 5))


# The share of each variance that a group has in common, and what else is wrong.
SIMULATIONS: dict[str, dict[str, float]] = {
    "independent": {"shared": 0},
    "40% shared": {"shared": 0.4},
    "90% shared": {"shared": 0.9},
    "3 × too small": {"shared": 0.4, "understated": 3},
    "30% outliers": {"shared": 0.4, "outliers": 0.3},
    "common bias": {"shared": 0, "bias": 3},
    "heavy tails": {"shared": 0.4, "freedom": 2},
    "too thin": {"shared": 0, "thinned": 10},
}


def simulated(name: str, groups: int, seed: int = 0, n: int = 10) -> Case:
    rng, fault = np.random.default_rng(seed), SIMULATIONS[name].get
    minor, ratio, azimuth = rng.uniform((1, 1, 0), (2, 3, 180), (groups, n, 3)).transpose(2, 0, 1)
    values, axes = np.linalg.eigh(ec.ellipse_to_cov(minor * ratio, minor, azimuth, sigma=1))
    roots, shared = axes * np.sqrt(values)[..., None, :] @ axes.mT, fault("shared", 0)
    (common, bias), own = rng.normal(size=(2, groups, 1, 2)), rng.normal(size=(groups, n, 2))
    white = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
    if freedom := fault("freedom"):
        white /= np.sqrt(rng.chisquare(freedom, (groups, n, 1)) / freedom)
    errors = fault("understated", 1) * (roots @ white[..., None])[..., 0] + fault("bias", 0) * bias
    errors[:, : int(fault("outliers", 0) * n), 0] += 100
    stated = ec.ellipse_to_cov(minor * ratio, minor / fault("thinned", 1), azimuth, sigma=1)
    table = as_table(errors.reshape(-1, 2), stated.reshape(-1, 2, 2), np.arange(groups * n) // n)
    return Case(f"Simulated, {name}", table)
