"""Budgets as papers print them and people save them, in Python and at the command line."""

import io
import json
from datetime import time

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import ellcomb as ec
from ellcomb.cli import main

CLEAN = """label,instrument,value,stat,scale,model
a,X,10.5,0.5,0.4,0.3
b,X,11.25,0.7,0.8,0
c,Y,9.75,0.6,-0.5,0.9
correlation,,,0,0.5,0:1
correlation within,,,0,1,
"""
TYPED = {
    "transposed": """Source,a,b,c,Correlation,Correlation within
Experiment,X,X,Y,,
Value [GeV],10.5,11.25,9.75,,
Stat. [GeV],±0.5,±0.7,± 0.6,0,-
Systematic uncertainties,,,,,
scale,+0.4,+0.8,−0.5,50%,100%
model,0.3,–,0.9,?,
""",
    "with a spreadsheet's sums": CLEAN + "Total,,31.5,1.8,0.7,1.2\n",
    "pasted from a page": f"```csv\n{CLEAN}```\n",
    "with totals and the result": """Table 3: inputs
,a,b,c,LHC comb.,ρ (LHC),ρ within exp.
lab,X,X,Y,,,
Measured value,10.5,11.25,9.75,10.2,,
stat,0.5,0.7,0.6,0.3,0,
scale,0.4,0.8,∓0.5,0.1,0.5,1
model,0.3,n/a,0.9,0.4,"[0,1]",
Total syst.,0.5,0.8,1.03,0.4,,
Total,0.71,1.06,1.19,0.5,,
""",
    "with decimal commas": """label;instrument;value;stat;scale;model
a;X;10,5;0,5;0,4;0,3
b;X;11,25;0,7;0,8;
c;Y;9,75;0,6;-0,5;0,9
correlation;;;0;0,5;0 to 1
correlation_within;;;0;1,0;0–1
""",
    "as markdown": """| | a | b | c | corr | corr within |
|---|---|---|---|---|---|
| instrument | X | X | Y | | |
| value | 10.5 | 11.25 | 9.75 | | |
| stat | 0.5 | 7e-1 | <0.6 | 0 | 0 |
| scale | 0.4 | 0.8 | -0.5 | 0.5 | 1 |
| model | 0.3 | — | 0.9 | 0:1 | 0:1 |
""",
}


def combined(text, **options):
    return ec.combine_budget(io.StringIO(text), **options)


def assert_is_the_clean_result(fix):
    """Only a and c have the error that has a range, so a scan over one r finds the worst."""
    scale = np.outer(*[[0.4, 0.8, -0.5]] * 2) * [[1, 1, 0.5], [1, 1, 0.5], [0.5, 0.5, 1]]
    R = np.diag([0.25 + 0.09, 0.49, 0.36 + 0.81]) + scale
    link = 0.27 * np.fliplr(np.diag([1, 0, 1]))
    each = (ec.gls([10.5, 11.25, 9.75], R + r * link) for r in np.linspace(0, 1, 11))
    worst = max(each, key=lambda found: found.cov.item())
    assert_allclose([*fix.mean, *fix.cov[0]], [*worst.mean, *worst.cov[0]], rtol=1e-6)
    assert len(fix.breakdown()) == 3
    assert list(fix.contributions().label) == [*"abc"]


@pytest.mark.parametrize("text", [CLEAN, *TYPED.values()], ids=["clean", *TYPED])
def test_a_budget_as_it_is_typed(text):
    fix = combined(text)
    assert_is_the_clean_result(fix)
    assert ("not_data" in [note.code for note in fix.notes]) == ("Total" in text)


@pytest.mark.parametrize("index_col", [None, 0])
@pytest.mark.parametrize("turn", [False, True])
def test_a_data_frame_in_any_layout_is_left_unchanged(index_col, turn):
    table = pd.read_csv(io.StringIO(CLEAN), index_col=index_col)
    table = table.T if turn else table
    before = table.copy()
    assert_is_the_clean_result(ec.combine_budget(table))
    pd.testing.assert_frame_equal(table, before)


def test_a_workbook_that_took_a_range_for_a_time(tmp_path):
    table = pd.read_csv(io.StringIO(CLEAN), index_col=0).astype(object)
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [("Our budget",), ("", *table), *table.where(table.notna(), None).itertuples()]:
        book.active.append([time(0, 1) if cell == "0:1" else cell for cell in row])
    book.save(tmp_path / "budget.xlsx")
    assert_is_the_clean_result(ec.combine_budget(tmp_path / "budget.xlsx"))


def test_names_that_could_be_mistaken():
    fix = combined("lab,value,instrument,corr,total syst\na,1,3,2,1\nb,3,3,2,1\nr,,0,1,0\n")
    assert fix.cov.item() == pytest.approx(9 / 2 + 4 + 1 / 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",0,0.5,0:1", ",0,,0:1", "'scale' has no correlation. Add a row 'correlation'"),
        (CLEAN[CLEAN.index("correlation") :], "", "'stat' has no correlation"),
        ("0.5,0:1", "0.5,1:0", "'model' runs from 1 down to 0"),
        ("0.5,0:1", "50,0:1", "'scale'"),
        ("0.5,0:1", "0.5,high", "'model' is 'high'"),
        ("0.5,0:1", '0.5,"0,1"', "'model' is '0,1'"),
        ("within,,,0,1", "within,,,0,-1", r"scale's r cannot hold .*\('a', 'b'\) at -1"),
        ("value", "mass", "called 'value'"),
        ("instrument", "value", "both 'value'"),
        ("c,Y", "c,", "each one's 'instrument'"),
        ("10.5", "-", "Measurement a, column 'value'"),
        ("0.7", "?", "Measurement b, column 'stat'"),
        ("0.7", "+0.7/-0.5", "no plain error"),
        ("0.7", "7%", "no plain error"),
        ("0.7,0.8", "0,-", "'b' has no error"),
        ("stat", "stat (%)", "not in the unit"),
        ("value,stat", "value (GeV),stat (MeV)", "not in the unit"),
        ("a,X,10.5,0.5,0.4,0.3\n", "a,X,10.5,0.5,0.4,0.3\n" * 300, "over 200"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(old, new, message):
    with pytest.raises(ec.InputError, match=message):
        combined(CLEAN.replace(old, new, 1))


def test_the_top_quark_s_mass(shared_data):
    """ATLAS-CONF-2013-102 gives 173.29 ± 0.23 ± 0.92. Further digits are CVXPY's and NumPy's."""
    text = (shared_data / "top_mass_lhc_2013.csv").read_text()
    fix = combined(text)
    sigmas, rows = fix.breakdown().set_index("source").sigma, fix.contributions()
    assert_allclose([*fix.mean, *fix.std, fix.model_chi2], [173.288795, 0.946354, 1.79947], 3e-6)
    assert_allclose(sigmas[["bJES", "CR", "Stats"]], [0.4352, 0.4311, 0.2300], atol=5e-5)
    assert_allclose(rows.share, [0.22670, 0.03664, 0.60473, -0.08177, 0.21370], atol=5e-6)
    assert_allclose(rows.equivalence, [-0.7993, -0.1507, 0.4144, -0.6646, 0.1925], atol=5e-5)

    doubted = combined(text.replace(",0.5,", ",0:1,"))
    assert_allclose([*doubted.mean, *doubted.std], [173.28597, 0.958534], atol=1e-5)
    unknown = combined(text[: text.index("correlation")] + "correlation,,," + "?," * 18 + "0")
    assert_allclose([*unknown.mean, *unknown.std], [173.4576, 1.03513], atol=1e-4)
    assert [note.code for note in unknown.notes if "weight" not in note] == ["worst_case"]


def test_the_top_pair_cross_section(shared_data):
    text = (shared_data / "top_pair_cross_section_2014.csv").read_text()
    fix, doubted = combined(text), combined(text.replace("0.5,1,0,0.5,0,0.5", "?,1,0,?,0,?"))
    assert_allclose([*fix.mean, *fix.std, fix.model_chi2], [241.46454, 8.532539, 0.05403], 0, 5e-6)
    assert_allclose([*doubted.mean, *doubted.std], [241.5175, 8.69010], atol=1e-4)


def test_the_command_and_its_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = CLEAN.replace("scale", "<b>$\\x$").replace("\na,", "\n=a,")
    (tmp_path / "budget.csv").write_text(text)
    fix = combined(text)

    def run(*words):
        return CliRunner().invoke(main, ["budget", "budget.csv", *words])

    shown = run("--plot", "a.svg", "--output", "a.html", "--contributions", "rows.csv")
    assert shown.exit_code == 0
    assert "worst case" in shown.stderr
    words = [
        f"{fix.model_chi2:.4g}",
        f"{fix.weights[1].item():.3f}",
        f"{fix.parts[1].item() ** 0.5:.3f}",
    ]
    page = (tmp_path / "a.html").read_text()
    assert all(word in shown.stdout and word in page for word in words)
    assert "<b>" not in page
    assert "0:1" in page
    assert "Each source" in (tmp_path / "a.svg").read_text()
    assert pd.read_csv("rows.csv").label[0] == "'=a"

    result = json.loads(run("--json", "--output", "a.csv").stdout)
    assert np.hypot.reduce([*result["breakdown"].values()]) == pytest.approx(fix.std[0])
    assert result["worst_correlations"]["model"][0][2] == pytest.approx(1, abs=1e-5)
    assert pd.read_csv("a.csv").sigma_stat[0] == pytest.approx(result["breakdown"]["stat"])
    assert run("--output", "budget.csv").exit_code == 2
