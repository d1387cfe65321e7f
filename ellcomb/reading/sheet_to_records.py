"""From a sheet of cells to positions and covariances: the one path that all formats take."""

from functools import partial, reduce

import numpy as np

from ..base.checks import LARGEST_NUMBER, SMALLEST_VARIANCE
from ..base.errors import InputError
from ..base.linalg import Array, Mask, is_definite
from ..base.notes import Note
from ..base.questions import asking
from ..base.text import quoted
from . import error_parts, positions, references, skipping, stored_results, unused
from .columns import OF_AN_ERROR, quoted_names
from .conversion import to_degrees, to_one_unit
from .dates import read_times
from .dialects import PLAIN, RESULTS
from .layout import LABELS, READ_AS, Layout, find_layout
from .on_a_crs import onto_the_earth
from .options import ReadSettings
from .records import FileAccount, Records
from .selection import keep_selected
from .sheet import Sheet, Times, distinct_cells
from .truth import read_truth
from .uncertainty import assume_sigma, covariances


def add_labels(sheet: Sheet, layout: Layout) -> str | None:
    """Add the columns that go by the same name for every source, and give the subject's."""
    table, (subject, *patterns) = sheet.table, layout.dialect.subject.split() or [""]
    names = [layout.dialect.column(pattern, table.columns) for pattern in patterns]
    if "subject" in layout.columns:
        subject, names = "subject", [layout.columns["subject"].name]
    added = {role: table[layout.columns[role].name] for role in LABELS if role in layout.columns}
    for name in reversed(list(filter(None, names))):  # each fills the blanks of a better one
        cells = table[name].astype("string").str.strip().str.removesuffix(".0")
        added[subject] = cells.mask(cells.fillna("") == "", added.get(subject))
    sheet.table = table.assign(
        **{name: cells.array for name, cells in added.items() if name not in table}
    )
    return subject if subject in added else None


def _times(sheet: Sheet, layout: Layout) -> Times | str | None:
    """The times, or why they cannot be read: that need stop only the work that uses them."""
    if sheet.time is not None:
        return sheet.time
    try:
        return read_times(sheet, layout.columns, layout.options.date_order, layout.ignored)
    except InputError as error:
        sheet.note("times_unread", f"The times were not read. {error}")
        return str(error)


def _is_valid(cov: Array) -> Mask:
    variances = [cov[:, axis, axis] for axis in range(cov.shape[-1])]
    valid = reduce(np.minimum, variances) >= SMALLEST_VARIANCE
    valid &= reduce(np.maximum, variances) <= LARGEST_NUMBER
    return valid & is_definite(np.where(valid[:, None, None], cov, 0) if variances[2:] else cov)


def _remark_on_mixtures(sheet: Sheet, layout: Layout, usable: Mask) -> None:
    if layout.dialect.graded and "quality" in sheet.table and usable.any():
        places, values = distinct_cells(sheet.table["quality"])
        odd = usable & (places != np.bincount(places[usable] + 1).argmax() - 1)
        advice = layout.options.advise("where", "To keep one kind, use `where` on quality.")
        mixed = f"Fixes of different quality are mixed: {{kinds}}.{advice}"
        if len(values) < 12:  # even with no odd row, since another file may differ
            sheet.remarks[Note("mixed_quality", mixed)] = odd
    if sheet.dialect and "prime" in sheet.table:
        advice = layout.options.advise("where", "`where='prime == no'` leaves it out.")
        prime = "The bulletin's prime origin is in {rows}, and may be made from the others' data."
        sheet.remark("prime_origin", prime + advice, usable & sheet.matches("prime", "yes"))


def _remark_on_skipped(
    sheet: Sheet, layout: Layout, reasons: list[tuple[str, str, Mask]], skipped: Mask
) -> None:
    """Tell of each skipped row once, under its first reason, and before any other remark."""
    earlier, sheet.remarks = sheet.remarks, {}
    advice = layout.options.advise("assume_sigma", "`assume_sigma` gives such rows one.")
    for code, detail, rows in reasons:
        sentence = f"Skipped {{rows}} {skipping.REASONS[code]}{detail}."
        sheet.remark(code, sentence + advice * (code == "no_uncertainty"), rows & skipped)
        skipped = skipped & ~rows
    sheet.remarks |= earlier


def _fault(layout: Layout) -> Note:
    each = (layout, *layout.parts.values())
    names = quoted_names(column.name for part in each for column in part.errors.values())
    return Note(
        "impossible_uncertainty",
        "The uncertainty in {rows} is out of range or not positive definite. "
        f"Check {names} and their correlations, or empty the cells.",
    )


def _account(
    sheet: Sheet, layout: Layout, file: str | None, format: str, unit: str | None
) -> FileAccount:
    as_given = {READ_AS[role]: role for role in layout.given.keys() & READ_AS}
    columns = {as_given.get(role, role): column for role, column in layout.columns.items()}
    for name, part in layout.parts.items():
        own = (role for role in part.columns if role.startswith(OF_AN_ERROR))
        columns |= {f"{name}_{role}": part.columns[role] for role in own}
    dialect = None if layout.dialect is PLAIN else layout.dialect.name
    like = Sheet(sheet.table.iloc[:0].copy(), sheet.word, usual_decimal=sheet.usual_decimal)
    truth = partial(read_truth, like, layout, unit)
    return FileAccount(
        file, format, dialect, columns, sheet.left_out, truth, layout.crs, layout.ignored
    )


def interpret(
    sheet: Sheet, options: ReadSettings, file: str | None, format: str, unit: str | None = None
) -> Records:
    """The sheet's rows as fixes. `unit` is that of any files that they will be pooled with."""
    with asking(sheet.questions):
        return _records(sheet, options, file, format, unit)


def _records(
    sheet: Sheet, options: ReadSettings, file: str | None, format: str, unit: str | None
) -> Records:
    layout = find_layout(list(sheet.table.columns), options, sheet)
    options = layout.options
    if not (layout.spread or options.assume_sigma):
        raise unused.no_uncertainty(layout)
    dialect, subject, time = layout.dialect, add_labels(sheet, layout), _times(sheet, layout)
    if options.where:
        time = keep_selected(sheet, layout, time)
    if sheet.has_hash_rows:
        skipping.ask_about_hash_rows(sheet, layout)
    marks = skipping.marked_invalid(sheet, dialect)
    error_parts.share_out_options(layout)
    numbers = error_parts.read_both_sides(sheet, layout)
    for rows in marks.values():
        numbers = {role: np.where(rows, np.nan, values) for role, values in numbers.items()}
    to_degrees(sheet, layout, numbers)
    positions.read_positions(sheet, layout, numbers)
    unstated = error_parts.placeholders(layout, numbers)
    unknown = skipping.placeholders(sheet, layout, numbers)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # `_is_valid` judges these.
        unit = unit_as_read = to_one_unit(sheet, layout, numbers, unit)
        position = np.column_stack([numbers[role] for role in layout.position])
        cov, frame = covariances(sheet, layout, numbers), layout.frame
        if options.assume_sigma:
            unknown &= ~assume_sigma(sheet, layout, numbers, cov)
        seen = skipping.keep_partial(sheet, position, cov) if "depth" in numbers else None
        placed = ~np.isnan(np.einsum("ni->n", position))
        if layout.crs is not None:
            position, cov = onto_the_earth(sheet, layout, unit, position, cov)
            frame, unit = "geographic", "m"
        elif not sheet.is_part:
            positions.ask_if_degrees(sheet, layout, position, cov)
        independent = None
        if layout.parts:
            independent = cov
            cov, unknown = error_parts.with_shared(sheet, layout, cov, unit_as_read, unstated)
        stated = placed & ~np.isnan(np.einsum("nii->n", cov))
        usable = stated & _is_valid(cov)

    # In a user's own table, an impossible error that is no placeholder is a slip to be mended.
    impossible = stated & ~usable & ~unknown
    slip = dialect in (PLAIN, RESULTS) and impossible.any()
    repeated = skipping.repeats(sheet, layout, subject, usable)
    if dialect.repeats == "note":
        sheet.remark("repeat_kept", "An earlier fix is repeated in {rows}, and was kept.", repeated)
    else:
        usable &= ~repeated
    reasons = [
        *(("marked_invalid", f", in {quoted(name)}", rows) for name, rows in marks.items()),
        ("no_position", "", ~placed),
        ("placeholder", "", unknown | (impossible & (not slip))),
        ("no_uncertainty", "", ~stated),
        ("repeated_fix", "", repeated),
    ]
    _remark_on_skipped(sheet, layout, reasons, ~usable)
    _remark_on_mixtures(sheet, layout, usable)
    unused.ask_about_unused(sheet, layout)
    layout.notes += [dialect.note] if dialect.note and layout.errors_are_known else []
    records = Records(
        table=sheet.table,
        words=np.broadcast_to(np.array(sheet.word, object), len(sheet.table)),
        typed=sheet.typed,
        frame=frame,
        unit=unit,
        position=position,
        cov=cov,
        usable=usable,
        time=time,
        subject=subject,
        notes=tuple(dict.fromkeys([*sheet.notes, *layout.notes])),
        remarks=sheet.remarks,
        faults={_fault(layout): impossible} if slip else {},
        files=(_account(sheet, layout, file, format, unit_as_read),),
        seen=seen,
        independent=independent,
        angles=stored_results.angles_of(sheet, len(layout.position)) if dialect is RESULTS else (),
    )
    return references.with_reference(records, sheet, layout)
