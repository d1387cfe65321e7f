"""Options as the command line's flags, and how a command shows its help and its faults."""

import io
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import click

from ..base.errors import InputError
from ..base.options import Option, respelled
from ..base.questions import OpenQuestions
from ..base.text import printable
from ..fusion.methods import METHODS
from ..fusion.options import OF_SOME_METHODS, methods_using
from ..reading.options import EVERY_FILE, NEXT_PAIR, READING
from ..tables.options import CALIBRATING, FOR_TABLES

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141
OPTIONS = FOR_TABLES | CALIBRATING
Callback = Callable[..., int]  # A command's function returns the exit status.
Decorator = Callable[[Callback], Callback]

_COMMON = (
    "method methods by every associate confidence robust widen output plot json all_notes example "
    "help"
)
# A flag is listed under the first title that names it, or else under "More options".
_SECTIONS = {
    "Common options": _COMMON.split(),
    "More options": [],
    "For some methods": [*OF_SOME_METHODS],
    "How to read the files (FILE:VALUE is for one file alone)": [*READING],
}


def _flag(name: str, value: str | None = None) -> str:
    if value == "False":
        name, value = f"no_{name}", None
    return f"--{name.replace('_', '-')}" + (f" {shlex.quote(value)}" if value else "")


def with_flags(text: str) -> str:
    """The message with flags in place of Python's keywords."""
    return respelled(text, OPTIONS, _flag)


def _as_flag(option: Option) -> Decorator:
    name, help = _flag(option.name), with_flags(option.described())
    if users := methods_using(option.name):
        needing = [user for user in users if option.name in METHODS[user].required]
        help = f"{'Needed by' if needing else 'For'} {', '.join(users)}. {help}"
    if option.has_opposite:
        return click.option(f"{name}/{_flag(option.name, 'False')}", help=help, default=None)
    if option.is_switch:
        return click.option(name, help=help, is_flag=True)
    if option.per_file:  # `_for_files` parses these, once the files are known.
        return click.option(name, help=help, multiple=True, metavar="VALUE")
    parse, repeats = option.parse, option.repeats
    return click.option(name, help=help, type=parse, multiple=repeats, metavar="VALUE")


def _for_files(option: Option, typed: Sequence[str], files: Sequence[str]) -> Any:
    """A flag's value. If any is typed as FILE:VALUE, it is a dict from a file to its value."""
    names = sorted({*files, *map(os.path.basename, files)}, key=len, reverse=True)
    if option.name == "columns":
        typed = [pair for text in typed for pair in re.split(NEXT_PAIR, text)]
    texts: dict[str, list[str]] = {}
    for text in typed:
        file = next((name for name in names if text.startswith(f"{name}:")), EVERY_FILE)
        whose = file if files[1:] else EVERY_FILE
        texts.setdefault(whose, []).append(text.removeprefix(f"{file}:") if file else text)
    values = {file: _parsed(option, own) for file, own in texts.items()}
    return values if values.keys() - {EVERY_FILE} else values.get(EVERY_FILE)


def _parsed(option: Option, texts: list[str]) -> Any:
    if option.name == "columns":
        return ",".join(texts)
    if option.repeats:
        return tuple(texts)
    try:
        return (option.parse or str)(texts[-1])
    except ValueError:
        like = option.example or option.choices[0]
        raise InputError(f"`{option.name}` is {texts[-1]!r}. Write it like {like}.") from None


def with_options(options: Iterable[Option], *others: Decorator) -> Decorator:
    """Give a command these options as flags, after its `others`."""

    def decorated(command: Callback) -> Callback:
        for flag in reversed([*others, *(_as_flag(option) for option in options if option.parse)]):
            command = flag(command)
        return command

    return decorated


class _Command(click.Command):
    """A command whose help lists its flags in sections, with the common ones first."""

    def invoke(self, ctx: click.Context) -> Any:
        for name in ctx.params.keys() & READING:
            ctx.params[name] = _for_files(READING[name], ctx.params[name], ctx.params["files"])
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = {str(flag.name): flag.get_help_record(ctx) for flag in self.get_params(ctx)}
        placed = {name for names in _SECTIONS.values() for name in names}
        for title, names in _SECTIONS.items():
            chosen = names or [name for name in rows if name not in placed]
            if shown := [row for name in chosen if (row := rows.pop(name, None))]:
                with formatter.section(title):
                    formatter.write_dl(shown)


class Program(click.Group):
    """Ends every fault that is not ours with one message and an exit status."""

    command_class = _Command

    def main(self, *arguments: Any, **settings: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # A console may lack some letter.
        return super().main(*arguments, **settings)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["typed"] = shlex.join(["ellcomb", *args])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        try:
            if sys.stdout is None:
                raise InputError("Standard output is closed. Leave it open, or send it to a file.")
            sys.exit(super().invoke(ctx))
        except KeyboardInterrupt:
            click.echo("\nStopped.", err=True)
            sys.exit(INTERRUPTED)
        except InputError as error:
            lines = error.lines() if isinstance(error, OpenQuestions) else [str(error)]
            lines = [*map(with_flags, lines)]
        except MemoryError:
            lines = ["There is too little memory. Split the input, or combine it with Dask."]
        except OSError as error:
            # Python flushes once more as it exits, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                sys.exit(PIPE_CLOSED)
            lines = [str(error)]
        click.echo("error: " + "\n".join(map(printable, lines)), err=True)
        sys.exit(BAD_INPUT)
