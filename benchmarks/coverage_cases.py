"""Groups of fixes whose truth is known, for the coverage study. The truth is always at zero."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ellcomb as ec
from ellcomb.core.linalg import Array
from ellcomb.fixes.geography import to_local

SIZES = (5, 50, 500)
KM = 1000
NYA1, AJAC = (78.929557341, 11.865318662), (41.927460321, 8.762619537)
GNSS_DAYS = {
    "NYA1, 3 May": ("rtklib_nya1_2024d124_spp_llh_week.pos", NYA1),
    "NYA1, 6 May": ("rtklib_nya1_2024d127_spp_dms_cal.pos", NYA1),
    "NYA1, 7 May": ("rtklib_nya1_2024d128_spp_xyz_cal.pos", NYA1),
    "AJAC": ("rtklib_ajac_2024d209_spp_gal_llh_utc_comma.pos", AJAC),
}


class Group(NamedTuple):
    """Errors (draws, n, k) that all have the covariances (n, k, k). Real data is one draw."""

    errors: Array
    cov: Array


class Case(NamedTuple):
    name: str
    size: str
    groups: list[Group]


def about(truth: Any, fixes: ec.Fixes, unit: float = 1) -> Group:
    truth = np.asarray(truth, float)
    where = truth if fixes.origin is None else to_local(fixes.origin, truth)[0]
    return Group((fixes.y - where)[None] / unit, fixes.cov / unit**2)


def consecutive(name: str, whole: Group) -> Iterator[Case]:
    """The fixes cut into groups of each size that fits. What is left over is not used."""
    for n in SIZES:
        cuts = [slice(start, start + n) for start in range(0, len(whole.cov) - n + 1, n)]
        if cuts:
            yield Case(name, str(n), [Group(whole.errors[:, cut], whole.cov[cut]) for cut in cuts])


def example_day() -> Iterator[Case]:
    day = ec.example()
    return consecutive("NYA1, 6 May", Group((day.y - day.truth)[None], day.cov))


def stations(folder: Path) -> Iterator[Case]:
    """Satellite receivers at rest."""
    for name, (file, truth) in GNSS_DAYS.items():
        yield from consecutive(name, about(truth, ec.read(folder / file)))

    # This truth is the mean of the same receiver's RTK file, so that file is not scored.
    dgps = ec.read(folder / "rtklib_matrtklib_dgps_enu_cal.pos")
    yield from consecutive("DGPS", about((35.13469901, 136.97757549), dgps))

    # The truth is the mean of this receiver's RTK-fixed epochs, quality 4, so they are left out.
    emlid = ec.read(folder / "nmea_emlid_open_static.nmea")
    floating = emlid[emlid.to_frame().quality != 4]
    yield from consecutive("RTK float", about((42.338238902, -71.086507997), floating))

    survey = ec.read(folder / "nls_90M9180_rtk_20190524.csv")
    yield from consecutive("RTK survey", about((394444.816, 6687768.391), survey))


def argos_rests(folder: Path) -> Case:
    seal = ec.read(folder / "argos_wc_harborseal_164831_stationary_bouts.csv")
    table = seal.to_frame().reset_index(drop=True)
    rests = [rest for _, rest in table.groupby("bout") if len(rest) > 1]
    groups = [
        about(r[["true_lat", "true_lon"]].iloc[0], seal[r.index.to_numpy()], KM) for r in rests
    ]
    return Case("Argos rests", f"2–{max(map(len, rests))}", groups)


def others(folder: Path) -> Iterator[Case]:
    """A seal, an earthquake and a constant."""
    yield argos_rests(folder)

    quake = ec.read(folder / "isc_spitak_1967_gt5.isf")
    agencies = quake[quake.to_frame().author != "IASPEI"]  # that origin is the truth
    yield Case("Spitak", str(len(agencies)), [about((41.0502, 44.2685), agencies, KM)])

    # The defined speed was taken from the laser measurements, which begin in 1972.
    light = ec.read(folder / "lightspeeds.csv", columns="value=speed,sigma=error")
    years = light.to_frame().year.to_numpy(float)
    earlier = np.argsort(years, kind="stable")[: (years < 1972).sum()]
    yield from consecutive("Light", about([299792.458], light[earlier]))


def simulated(
    name: str, shared: float, understated: float = 1, outliers: float = 0, sets: int = 10
) -> Iterator[Case]:
    """Errors whose whitened parts have the correlation `shared`, 100 draws for each set."""
    for n in SIZES:
        rng, groups = np.random.default_rng(n), []
        for _ in range(sets):
            minor, ratio, azimuth = rng.uniform((1, 1, 0), (2, 3, 180), (n, 3)).T
            cov = ec.ellipse_to_cov(minor * ratio, minor, azimuth, sigma=1)
            values, axes = np.linalg.eigh(cov)
            roots = axes * np.sqrt(values)[:, None] @ axes.mT
            common, own = rng.normal(size=(100, 1, 2)), rng.normal(size=(100, n, 2))
            white = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
            errors = understated * np.einsum("nij,snj->sni", roots, white)
            errors[:, : int(outliers * n), 0] += 100
            groups.append(Group(errors, cov))
        yield Case(name, str(n), groups)


def simulations() -> Iterator[Case]:
    yield from simulated("independent", 0)
    yield from simulated("40% shared", 0.4)
    yield from simulated("90% shared", 0.9)
    yield from simulated("3 × too small", 0.4, understated=3)
    yield from simulated("30% outliers", 0.4, outliers=0.3)
