"""What a result says of anything repaired, skipped, assumed, approximated or doubtful."""

from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The first codes say that a result may be wrong, and the last only tell what was done as asked.
_GRAVE = """impossible_uncertainty angles_spread doubted inconsistent no_majority
split_rows at_risk factor_from_one_group unchecked unlike_calibration calibration_unit stopped_early
floor_learnt"""
_ROUTINE = "axes_swapped single_input widened floor_added calibrated sampled not_data selected"


def seriousness(code: str) -> int:
    """A code's place among a result's notes, as they are shown. The most serious has the least."""
    order = [*_GRAVE.split(), "any other", *_ROUTINE.split()]
    return order.index(code if code in order else "any other")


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
