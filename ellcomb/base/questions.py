"""Questions that a file leaves open. They are gathered, so that one message lists them all."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .errors import InputError
from .text import printable


class OpenQuestions(InputError):
    """Each question names its place and its doubt, and then the options that answer it."""

    def __init__(self, questions: Iterable[str]) -> None:
        self.questions = tuple(questions)
        super().__init__(self.questions)

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        numbered = (f"{n}. {printable(text)}" for n, text in enumerate(self.questions, start=1))
        return [f"{len(self.questions)} questions are open.", *numbered]


def refusal(questions: Iterable[str]) -> InputError:
    """One error for all the questions."""
    first, *others = dict.fromkeys(questions)
    return OpenQuestions([first, *others]) if others else InputError(first)


def questions_in(error: InputError) -> tuple[str, ...]:
    """The questions of a refusal. An ordinary one counts as a single question."""
    return error.questions if isinstance(error, OpenQuestions) else (str(error),)


@contextmanager
def asking(questions: list[str]) -> Iterator[list[str]]:
    """Let the block go on past each question that it adds to the list, and raise them at its end.

    A refusal that stops the block early joins the questions that came before it.
    """
    try:
        yield questions
    except InputError as error:
        if not questions:
            raise
        raise refusal([*questions, *questions_in(error)]) from error.__cause__
    if questions:
        raise refusal(questions)


@contextmanager
def deferring(questions: list[str]) -> Iterator[None]:
    """Add the block's refusal to the list, so that the work after the block can ask its own."""
    try:
        yield
    except InputError as error:
        questions.extend(questions_in(error))
