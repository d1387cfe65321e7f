"""Names, and users' text, made fit for a message."""

import re


def quoted(value: object) -> str:
    """A user's value for a message: short, and with no control characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def first_few(names: list[str], count: int) -> str:
    """The first names of a list that has `count` in all, as "a, b and 4 more"."""
    return ", ".join(names) + f" and {count - len(names)} more" * (count > len(names))


def axis_names(k: int) -> list[str]:
    """What a position's axes are called where the input does not name them."""
    if k == 1:
        return ["value"]
    return list("xyz"[:k]) if k <= 3 else [f"x{i}" for i in range(k)]


def printable(text: str) -> str:
    """The text with line breaks and terminal codes spelled out."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
