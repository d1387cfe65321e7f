"""What a result says of anything repaired, skipped, assumed, approximated or doubtful."""

from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

# From first to last: the result may be wrong; it is not what the inputs alone would give; rows are
# missing from it; the reading rests on an assumption; and something was done as it was asked.
_IN_DOUBT = """impossible_uncertainty angles_spread role_contradicted crs_assumed outside_grid
doubted inconsistent no_majority split_rows at_risk factor_from_one_group unchecked bent_map
unlike_calibration calibration_unit stopped_early one_catalogue unmatched_groups near_tie"""
_CHANGED = """scale_factor floor_learnt no_depth outliers datum_shift doubtful_members
no_proper_motion mixed_quality dominant_input negative_weight"""
_MISSING = "no_uncertainty placeholder no_position cut_line checksum empty_windows value_absent"
_ASSUMED = """level_assumed unit_assumed sigma_assumed circle_assumed relative_error two_parts
two_sides epoch_moved partial_origin"""
_ROUTINE = """marked_invalid repeated_fix height_reference grid_errors axes_swapped widened
floor_added calibrated sampled not_data"""
CHANGE_NOTHING = ("band_approximation", "datum", "unit_column", "selected", "single_input")
# Beside the note "inconsistent", these tell of the same cause.
FOLLOW_FROM_SCATTER = ("widened", "split_rows")
_ORDER = [
    *f"{_IN_DOUBT} {_CHANGED} {_MISSING} other {_ASSUMED} {_ROUTINE}".split(),
    *CHANGE_NOTHING,
]


def seriousness(code: str) -> int:
    """A code's place among a result's notes, as they are shown. The most serious has the least."""
    return _ORDER.index(code if code in _ORDER else "other")


class Note(str):
    """A sentence for people, with a `code` for programs that stays as it is between releases.

    In a batch, `problems` are the places in the flattened batch for which `sentence` holds, or
    None for all of them, and the text starts by naming them.
    """

    code: str
    sentence: str
    problems: NDArray[np.intp] | None

    def __new__(
        cls, code: str, sentence: str, problems: ArrayLike | None = None, lead: str = ""
    ) -> "Note":
        note = super().__new__(cls, lead + sentence)
        note.code, note.sentence = code, str(sentence)
        note.problems = None if problems is None else np.asarray(problems, np.intp)
        return note

    def __reduce__(self) -> tuple[type["Note"], tuple[object, ...]]:
        return Note, (self.code, self.sentence, self.problems, self.removesuffix(self.sentence))

    def within(self, batch: tuple[int, ...]) -> "Note":
        """The note as users see it: after the problems that it concerns, unless that is all."""
        if self.problems is None or len(self.problems) == prod(batch):
            return Note(self.code, self.sentence)
        first = ", ".join(str(i) for i in np.unravel_index(self.problems[0], batch))
        others = f" and {len(self.problems) - 1} more" * (len(self.problems) > 1)
        return Note(self.code, self.sentence, self.problems, f"Problem [{first}]{others}: ")


Notes = tuple[Note, ...]


def note_where(applies: NDArray[np.bool] | np.bool, code: str, sentence: str) -> Notes:
    """The sentence as a note on the problems where it applies, or no note."""
    if applies.ndim == 0:
        return (Note(code, sentence),) if applies else ()
    return (Note(code, sentence, np.flatnonzero(applies)),) if applies.any() else ()
