"""The compiled parser gives what the careful path gives, and untidy lines do not stop it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import codes, read

import ellcomb as ec
from ellcomb.reading.formats import delimited

HEADER = "site,time,x,y,sigma"
ROWS = [f"s{i % 7},2024-05-06T00:{i % 60:02}:00,{i}.25,-{i % 9}.5,1.{i:03}" for i in range(600)]
AMONG = ["", "  ", "# moved", "% a,b,c,d,e", '  # 6" pole,,,,', '"# quoted",,,,', "-----", "Lunch"]
AMONG += [HEADER, ",,,,"]
AT_THE_END = [
    "Total,,9,9,9\n",
    "\nExported by the logger\n",
    "s1,2024-05-06T00:0",
    f"{ROWS[1]}"[:-2],
]
AWKWARD = ["Total,,9,9,9", "#7,,1,2,3", "s,,1,2", "s,,1,2,3,4", "s,,1,two,3", " , , , ,", "s,,,,"]
AWKWARD += ['"a\nb",,1,2,3', '"a,,1,2,3', 's,"a  b",1,2,3', "s,,n/a,NULL,-", "-,-,-,-,-"]


def table(extras, end, separator):
    lines = [HEADER, *ROWS]
    for place, extra in extras:
        lines.insert(place, extra)
    text = "\n".join(lines) + f"\n{end}"
    return text.replace(",", separator).replace(".", "," if separator == ";" else ".")


def outcome(text):
    try:
        fixes = read(text)
    except ec.InputError as error:
        return str(error)
    records = fixes._records
    lines, sites = records.table.index.tolist(), records.column("site").tolist()
    numbers = (fixes.y.tolist(), fixes.cov.round(12).tolist(), str(records.time))
    return lines, sites, numbers, fixes.notes, fixes.reading.skipped


def carefully(text):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_read_quickly", lambda *_: None)
        return outcome(text)


@pytest.mark.parametrize("separator", [",", ";", " ", "   "])
@pytest.mark.parametrize("end", AT_THE_END)
def test_untidy_lines_stay_with_the_compiled_parser(separator, end, monkeypatch):
    extras = [(20 + 15 * i, extra) for i, extra in enumerate(AMONG)]
    text = table(extras, end.replace(",,9", ",-,9"), separator)
    expected, judged, judge = carefully(text), [], delimited.sheet_from_rows

    def counting(header, rows, *others, **named):
        judged.extend(rows := list(rows))
        return judge(header, rows, *others, **named)

    monkeypatch.setattr(delimited, "sheet_from_rows", counting)
    assert outcome(text) == expected
    assert len(judged) < len(expected[0]) == len(ROWS)


@settings(max_examples=30)
@given(
    extras=st.lists(
        st.tuples(st.sampled_from([1, 2, 50, 51, 601]), st.sampled_from(AMONG + AWKWARD)),
        max_size=3,
    ),
    end=st.sampled_from(["", *AT_THE_END]),
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   "]),
)
def test_both_paths_agree_on_results_notes_lines_and_refusals(extras, end, separator):
    text = table(extras, end, separator)
    assert outcome(text) == carefully(text)


def test_a_last_row_is_no_total_if_one_far_above_has_its_name():
    assert len(read(table([(50, "Total,,9,9,9")], "Total,,9,9,9\n", ","))) == len(ROWS) + 2


def test_a_cut_number_is_seen_in_a_table_with_comments():
    fixes = read(table([(590, "# moved")], ROWS[1][:-2], ","))
    assert (len(fixes), codes(fixes)) == (len(ROWS), ["not_data", "cut_line"])
