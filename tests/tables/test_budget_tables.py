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
    "in other units, levels and parts": """\
remark,label,value (km/s),instrument,stat (m/s),scale (k=2),model_pct
first try,a,10.5,X,500,0.8,2.857142857
,b,11.25,X,700,1.6,0
"see a, too",c,9.75,Y,600,-1,9.230769231
,correlation,,,uncorrelated,50%,0-100%
,correlation within,,,independent,fully correlated,
""",
    "with rows of units and factors": """label,instrument,value,stat,scale,model
,,[GeV],[MeV],[GeV],[GeV]
k,,,1,2,
a,X,10.5,500,0.8,0.3
b,X,11.25,700,1.6,0
c,Y,9.75,600,-1,900 MeV
correlation (%),,,0,50,?
correlation within,,,0,1,
""",
    "with two sides": """\
Type,Source,a,b,c,Correlation,Correlation within,Notes
,Instrument,X,X,Y,,,
,m (GeV),10.5 ± 0.7,11.25 ± 1.1,9.75 +1.2 -1.1,,,Table 2
A,Statistics,+0.6 −0.4,+0.8/-0.6,$^{+0.7}_{-0.5}$,–,,
B,scale up,0.5,0.8,-0.6,0.5,1,3 runs
B,scale down,-0.3,-0.8,0.4,0.5,,
B,# of models,0.3,n/a,9.230769231%,partial,,
Total,,0.71,1.06,1.19,,,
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
        (CLEAN[CLEAN.index("correlation") :], "", "'stat', 'scale', 'model' have no correlation"),
        ("0.5,0:1", "0.5,1:0", "'model' runs from 1 down to 0"),
        ("0.5,0:1", "50,0:1", "'scale'"),
        ("0.5,0:1", "0.5,high", "'model' is 'high'"),
        ("0.5,0:1", '0.5,"0,1"', "'model' is '0,1'"),
        ("within,,,0,1", "within,,,0,-1", r"scale's r cannot hold .*\('a', 'b'\) at -1"),
        ("value", "mass", "called 'value'"),
        ("stat", "value", "both 'value'"),
        ("instrument", "site", "each one's 'instrument'"),
        ("10.5", "-", "Measurement a, column 'value'"),
        ("0.7", "?", "Measurement b, column 'stat'"),
        ("0.7", "0.5-0.7", "is no error"),
        ("b,X", "#b,X", "comment a measurement out"),
        ("0.7,0.8", "0,-", "'b' has no error"),
        ("value,stat", "value (GeV),stat (mm)", "not in the unit"),
        ("stat", "stat (MeV)", "not in the unit"),
        ("stat", "stat (rel)", "not in the unit"),
        ("a,X,10.5,0.5,0.4,0.3\n", "a,X,10.5,0.5,0.4,0.3\n" * 300, "over 200"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(old, new, message):
    with pytest.raises(ec.InputError, match=message):
        combined(CLEAN.replace(old, new, 1))


PARTS = """source,A,B,correlation
value,20,21,
stat,0.3,0.4,0
{}
jets own,0.3,1.2,0
jets flavour,0.4,0.5,1
beam,0.2,0.1,1
"""


@pytest.mark.parametrize(
    "row",
    ["jets,0.5,1.3,", "Detector (total),0.5,1.3,—", "Systematic,0.54,1.3,", "Total,0.62,1.4,n/a"],
)
def test_a_total_is_not_counted_beside_its_parts_and_is_asked_about_if_it_has_a_correlation(row):
    assert_allclose(combined(PARTS.format(row)).cov, combined(PARTS.format("")).cov)
    with pytest.raises(ec.InputError, match="states a correlation, but seems to be the total"):
        combined(PARTS.format(row.rpartition(",")[0] + ",0.5"))


def test_a_source_that_only_happens_to_equal_the_rest_counts():
    fix = combined("label,value,stat,lumi,syst\nA,1,3,4,5\nB,1,3,4,5\ncorrelation,,0,1,0\n")
    assert fix.cov.item() == pytest.approx(9 / 2 + 16 + 25 / 2)


TWO = "label,value,stat,syst\nA,10,0.3,0.4\nB,11,0.4,0.5\n{}\ncorrelation,,0,1\n"


@pytest.mark.parametrize("name", ["Weighted mean", "Combined", "World average", "LHC combination"])
def test_a_result_is_no_measurement(name):
    assert combined(TWO.format(f"{name},10.2,0.25,0.42")).n == 2


@pytest.mark.parametrize(
    ("row", "question"),
    [("Tevatron average,10.5,0.5,0.9", "named like"), ("This work,10.19,0.25,0.42", "combine to")],
)
def test_what_may_be_a_result_is_asked_about(row, question):
    with pytest.raises(ec.InputError, match=question):
        combined(TWO.format(row))


@pytest.mark.parametrize("unknown", ["?", "", "NA", "unknown"])
def test_an_unknown_instrument_may_be_any(unknown):
    text = f"label,lab,value,stat,syst\nA,{unknown},1,3,4\nB,X,1,3,4\nr,,,0,0\nr within,,,0,1\n"
    assert combined(text).cov.item() == pytest.approx(9 / 2 + 16)


@pytest.mark.parametrize(
    ("value", "error"),
    [("value_GeV", "stat_MeV"), ("value (Ma)", "stat (ka)"), ("value [10^-2]", "stat [×10⁻⁵]")],
)
def test_an_error_is_brought_to_the_values_unit(value, error):
    fix = combined(f"label,{value},{error},QED rad.\nA,10,300,0.4\n")
    assert fix.std.item() == pytest.approx(0.5)


def test_one_refusal_lists_every_bad_cell():
    text = CLEAN.replace("0.7", "O.7").replace("9.75", "tbd").replace("0.5,0:1", "high,")
    with pytest.raises(ec.InputError, match=r"(?s)4 questions.*'O\.7'.*'tbd'.*'high'.*'model' has"):
        combined(text)


def test_a_budget_that_fails_its_test_is_scaled_as_the_particle_data_group_does():
    text = "label,value,stat\nA,{},1\nB,0,1\nC,-{},1\ncorrelation,,0\n"
    bare, scaled = (combined(text.format(2, 2), widen=widen) for widen in (False, None))
    assert (bare.model_chi2, bare.cov.item()) == pytest.approx((8, 1 / 3))
    assert (scaled.scale, scaled.cov.item()) == pytest.approx((4, 4 / 3))
    assert "0.577 was scaled by 2, to 1.15" in scaled.notes[0]
    assert scaled.breakdown().sigma.item() == pytest.approx(scaled.std.item())
    assert combined(text.format(1.7, 1.7)).scale == 1  # Its p-value is 0.056.


def test_a_workbooks_per_cents_are_read_as_shown_and_an_unworked_formula_is_refused(tmp_path):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "budget.xlsx"
    for row in [("label", "value", "stat"), ("A", 200, 0.03), ("B", 200, 8), ("r", None, 0)]:
        book.active.append(row)
    book.active["C2"].number_format = "0.0%"
    book.save(path)
    assert ec.combine_budget(path).input_cov.ravel() == pytest.approx([36, 64])
    book.active["C3"] = "=B3*0.04"
    book.save(path)
    with pytest.raises(ec.InputError, match="formulas in C3 have no stored values"):
        ec.combine_budget(path)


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


@pytest.mark.parametrize(("ratio", "is_total"), [(1.08, True), (1.2, False), (0.85, False)])
def test_a_total_may_differ_from_its_parts_by_rounding_and_no_more(ratio, is_total):
    rows = [f"a,10,0.1,0.3,0.4,{0.5 * ratio}", f"b,10.2,0.2,0.6,0.8,{ratio}"]
    text = "\n".join(["label,value,stat,scale,model,syst", *rows, "correlation,,0,1,1,1"])
    if is_total:
        with pytest.raises(ec.InputError, match="seems to be the total"):
            ec.combine_budget(io.StringIO(text))
    else:
        assert "syst" in ec.combine_budget(io.StringIO(text)).sources
