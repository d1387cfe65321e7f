"""Each outside case that is refused is read again as its refusal advises."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import samples
from click.testing import CliRunner
from numpy.testing import assert_allclose

from ellcomb.cli import main

AT_95, AT_68 = np.sqrt(-2 * np.log([0.05, 0.32]))
EVENTS = np.array([400, 600, 500, 800, 700])
# The case with its flags, and for each flag that its refusal names: a value, and the 95% radii.
FLAGS = {
    "log_hdop_only.gpx": {"--assume-sigma": ("3", [3 * AT_95])},
    "nmea_hdop_only.nmea": {"--assume-sigma": ("2*hdop", [2.4 * AT_95])},
    "quakeml_degrees_only.xml": {"--assume-sigma": ("5000", [5000 * AT_95])},
    **{
        case: {"--input-sigma": ("1", sizes * AT_95), "--input-confidence": ("0.95", sizes)}
        for case, sizes in {
            "quakeml_usgs_a.xml": np.array([8000]),
            "quakeml_usgs_b.xml": np.array([7000]),
            "table_comcat.csv": EVENTS,
        }.items()
    },
    "table_ios.csv": {
        "--input-sigma": ("1", [5 * AT_95]),
        "--input-confidence": ("0.68", [5 * AT_95 / AT_68]),
    },
    "table_short_years.csv --every 1D": {"--date-order": ("ymd", [AT_95] * 2)},
}


def with_a_header(text):
    return "".join(samples.RTKLIB.splitlines(keepends=True)[:3]) + text


def with_sigmas(text):
    table = pd.read_csv(io.StringIO(text[text.index("*Name") :]), sep=r"\s+")
    sigmas = {f"sigma_{axis}": table.Sig0 * table[f"S{axis}"] ** 0.5 for axis in "xyz"}
    return table.assign(**sigmas).to_csv(index=False)


def as_a_table(text):
    rows = re.findall(r"<value>([\d.]+)</value><uncertainty>(\d+)", text)
    pairs = (",".join(lat + lon) for lat, lon in zip(rows[::2], rows[1::2], strict=True))
    return "\n".join(["lat,sigma_lat (km),lon,sigma_lon (km)", *pairs, ""])


# Words of the advice, the change that they ask for, and the first fix's sigmas afterwards.
EDITS = {
    "rtklib_no_header.pos": ("with the header on", with_a_header, [0.003, 0.004]),
    "table_pride.txt": ("in columns sigma_x", with_sigmas, 2.5 * np.sqrt([4e-9, 1e-9])),
    "quakeml_degrees_only.xml": ("in a table with their unit", as_a_table, [5000, 5000]),
}
# These can only be followed with another program, or with the receiver.
ELSEWHERE = {
    "nmea_no_fix.nmea": "Log again",
    **dict.fromkeys(["other_gse2.txt", "other_nonlinloc.hyp", "other_seiscomp.xml"], "ObsPy"),
}


def run(folder, case, *flags):
    name, *own = case.split()
    return CliRunner().invoke(main, ["combine", str(folder / name), "--json", *own, *flags])


def test_every_refused_case_is_listed_here(shared_cases):
    names = {path.name for path in shared_cases.iterdir() if path.suffix != ".md"}
    outcomes = {case: run(shared_cases, case) for case in names | FLAGS.keys()}
    assert {c for c, outcome in outcomes.items() if outcome.exit_code} == {
        *FLAGS,
        *EDITS,
        *ELSEWHERE,
        "table_sky.csv",
    }
    assert all(words in outcomes[case].stderr for case, words in ELSEWHERE.items())


@pytest.mark.parametrize("case", FLAGS)
def test_each_flag_that_is_advised_gives_the_right_size(shared_cases, case):
    assert set(re.findall(r" (--[a-z-]+)", run(shared_cases, case).stderr)) == FLAGS[case].keys()
    for flag, (value, radii) in FLAGS[case].items():
        results = map(json.loads, run(shared_cases, case, flag, value).stdout.splitlines())
        assert_allclose([result["ellipse"]["semi_major"] for result in results], radii, rtol=1e-6)


@pytest.mark.parametrize("case", EDITS)
def test_each_change_that_is_advised_gives_the_right_sigmas(shared_cases, case):
    words, change, sigmas = EDITS[case]
    assert words in run(shared_cases, case).stderr
    fixes = samples.read(change((shared_cases / case).read_text(encoding="utf-8")))
    assert_allclose(np.diag(fixes.cov[0])[:2] ** 0.5, sigmas, rtol=1e-6)


def test_the_sky_case_is_right_once_its_unit_is_given(shared_cases):
    shown = run(shared_cases, "table_sky.csv --error-unit arcsec --method conservative")
    assert json.loads(shown.stdout)["ellipse"]["semi_major"] == pytest.approx(0.516, abs=5e-4)
