"""Notes and failures as lines for people: the most serious few, and a count of the rest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..base.notes import CHANGE_NOTHING, FOLLOW_FROM_SCATTER, Note, seriousness
from ..base.text import printable
from .fields import Result

_MOST_NOTES, _MOST_ERRORS, _MOST_IN_A_LINE = 3, 20, 3
Line = tuple[str, str]  # This is a code, and the text of all the notes that have it.


def note_lines(notes: Iterable[Note], rest_in: str | None = "`.notes`") -> list[str]:
    """A line for each of the most serious codes among one result's notes.

    `rest_in` says where the others can be seen. Without it, every code has a line.
    """
    return messages([], rest_in, notes)


def messages(
    results: Sequence[Result], rest_in: str | None = "the saved results", more: Iterable[Note] = ()
) -> list[str]:
    """As `note_lines`, with the results that each note concerns unless that is all; then errors.

    `more` are notes on the whole run, which no result holds.
    """
    good = [result for result in results if "error" not in result]
    lines = _lines(good, as_one_cause=bool(rest_in))
    lines += _lines([{"method": "", "notes": [*more]}], as_one_cause=bool(rest_in))
    lines.sort(key=lambda line: seriousness(line[0]))
    shown = [line for line in lines if line[0] not in CHANGE_NOTHING][:_MOST_NOTES]
    texts = [f"note: {text}" for _, text in (shown if rest_in else lines)]
    if rest_in and (hidden := len(lines) - len(shown)):
        kind = "more" if shown else "routine"
        texts.append(f"({hidden} {kind} note{'s' * (hidden > 1)}: see {rest_in}.)")
    errors = [f"error: {r['group'] or '(blank)'}: {r['error']}" for r in results if "error" in r]
    if (rest := len(errors) - _MOST_ERRORS) > 0:
        errors[_MOST_ERRORS:] = [f"{rest} more like these are in the results as JSON or CSV."]
    return list(map(printable, texts + errors))


def _by_code(notes: Iterable[Note], as_one_cause: bool) -> dict[str, list[str]]:
    """One result's sentences. What follows from too much scatter may join the note on that."""
    found: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        found.setdefault(getattr(note, "code", note), []).append(note)  # Users may add plain text.
    if as_one_cause and "inconsistent" in found:
        following = [note for code in FOLLOW_FROM_SCATTER for note in found.pop(code, [])]
        *others, last = found["inconsistent"]
        found["inconsistent"] = [*others, " ".join([last, *following])]
    return found


def _lines(results: Sequence[Result], as_one_cause: bool) -> list[Line]:
    concerned, sentences = defaultdict(list), defaultdict(list)
    for result in results:
        for code, own in _by_code(result["notes"], as_one_cause).items():
            concerned[code].append(result)
            sentences[code].append(own)
    lines = []
    for code, (first, *others) in sentences.items():
        who = _who(concerned[code], results, all(own == first for own in others))
        rest = len(first) - _MOST_IN_A_LINE
        text = " ".join(first[:_MOST_IN_A_LINE]) + f" ({rest} more like these.)" * (rest > 0)
        lines.append((code, who + text))
    return lines


def _who(some: Sequence[Result], every: Sequence[Result], alike: bool) -> str:
    """The results that a code concerns. Where its sentences differ, the first one's is shown."""
    if alike and len(some) == len(every):
        return ""
    groups, all_groups = ([*dict.fromkeys(r.get("group", "") for r in rs)] for rs in (some, every))
    methods, all_methods = ([*dict.fromkeys(r["method"] for r in rs)] for rs in (some, every))
    parts = []
    if len(groups) > 1:
        named = groups[: 3 if alike else 1]
        such_as = "such as " * (len(named) < len(groups))
        parts.append(f"{len(groups)} of {len(all_groups)} groups, {such_as}{', '.join(named)}")
    elif len(all_groups) > 1 or (groups[0] and len(all_methods) == 1):
        parts.append("group " * groups[0].isdigit() + groups[0])
    if len(all_methods) > 1 and (len(methods) < len(all_methods) or not alike):
        parts.append(", ".join(methods if alike else methods[:1]))
    return f"{' '.join(parts)}: " if parts else ""
