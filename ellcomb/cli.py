"""The command line. pandas and matplotlib load inside the commands, so that --help is quick."""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from . import __version__
from .core.checks import one_confidence
from .core.errors import InputError
from .core.options import number_or_text
from .core.text import printable
from .fusion.methods import METHODS
from .output.saving import check_target, write_whole
from .reading.options import FORMATS, split_options

SOME_GROUPS_FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
_PATH = click.Path(path_type=Path, readable=False)


def _option(flag: str, metavar: str | None, description: str, **settings: Any) -> Any:
    return click.option(flag, metavar=metavar, help=description, **settings)


def _switch(flag: str, description: str) -> Any:
    return click.option(flag, is_flag=True, help=description)


_SHARED = [
    click.argument("files", nargs=-1, metavar="FILE..."),
    _switch("--example", "Read the example day of GNSS fixes, and judge results by its truth."),
    _option("--by", "COLUMN", "Group by a column, or by 'file'. May be repeated.", multiple=True),
    _option("--every", "6h", "Group by windows of time.", type=number_or_text),
    _option("--confidence", "0.95", "The level of the result's ellipse.", default="0.95"),
    _switch("--json", "Print JSON Lines at full precision."),
    _option("--plot", "OUT.png|svg|pdf", "Draw the fixes and the result.", type=_PATH),
    _option("--output", "OUT.csv|geojson", "Write the results to a file as well.", type=_PATH),
    _switch("--robust", "Leave outliers out."),
    _switch("--widen", "Enlarge the result if the fixes scatter more than they claim."),
    _switch("--exact", "Never sample pairs, however many fixes there are."),
    _option("--shared-fraction", "F", "components: the shared part of the variance.", type=float),
    _option("--instrument", "COLUMN", "components: share errors only within these groups."),
    _option("--decay-time", "30min", "components: how fast sharing fades.", type=number_or_text),
    _option("--criterion", "det|trace", "ci and ici: what to make smallest."),
    _option("--dims", "2|3", "3 combines heights too; 2 leaves z out.", type=int),
    _option("--input-confidence", "0.9", "The level of the input's ellipses, if it states none."),
    _option("--input-sigma", "1", "The same, in standard deviations.", type=float),
    _option("--columns", "ROLE=NAME,...", "Other column names, such as lat=Breite,lon=Länge."),
    _option("--format", "F", f"Override the format: {', '.join(FORMATS)}.", type=str.lower),
    _option("--decimal", ".|,", "The decimal mark, where 1,234 could be read either way."),
    _option("--date-order", "dmy|mdy|ymd", "For dates such as 06/05/2024."),
    _option("--encoding", "NAME", "The encoding of a text file, such as cp1251."),
    _option("--sheet", "NAME", "The sheet of a workbook."),
]


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_SHARED):
        command = option(command)
    return command


def _work(
    compare: bool,
    files: tuple[str, ...],
    example: bool,
    by: tuple[str, ...],
    every: float | str | None,
    confidence: str,
    json: bool,
    plot: Path | None,
    output: Path | None,
    **options: Any,
) -> int:
    from .fixes import example as day
    from .fixes.batches import MOST_DRAWN, Outcome
    from .fixes.grouping import group_rows
    from .output import geojson, reports, summary
    from .reading.sources import read_records

    if example == bool(files):
        raise InputError("Give one or more files, '-' for standard input, or else --example.")
    if example and options["columns"]:
        raise InputError("The example's columns are known. Leave --columns out.")
    files = files or (str(day.PATH),)
    level = one_confidence("--confidence", confidence)
    reading, combining = split_options({k: v for k, v in options.items() if v is not None})
    if plot:
        check_target("--plot", plot, (".png", ".svg", ".pdf"), files)
    if output:
        check_target("--output", output, (".csv", ".geojson"), files)
    as_map = output is not None and output.suffix.lower() == ".geojson"

    records = read_records(files, reading)
    if as_map and records.frame != "geographic":
        raise InputError("GeoJSON needs latitudes and longitudes. Give --output a .csv file.")
    grouping = group_rows(records, by, every)
    outcome = Outcome(records, grouping, combining, compare, singly=MOST_DRAWN * bool(plot))
    results = reports.as_results(outcome, level)
    if example:
        day.judge(results)

    contents = {}
    if plot:
        from .drawing.groups import picture

        contents[plot] = picture(
            outcome, level, plot.suffix[1:].lower(), day.TRUTH if example else None
        )
    if output and as_map:
        contents[output] = geojson.as_geojson(results, level).encode()
    elif output:
        contents[output] = reports.as_csv(reports.as_table(outcome, level)).encode()
    for path, content in contents.items():
        write_whole(path, content)

    text = reports.as_json_lines(results) if json else summary.as_text(results, records, level)
    # In pieces: Python takes one long write to a closed pipe for a success.
    sys.stdout.writelines(text.splitlines(keepends=True))
    sys.stdout.flush()
    for message in summary.messages(results):
        click.echo(message, err=True)
    return SOME_GROUPS_FAILED if outcome.errors else 0


def _run(compare: bool, options: dict[str, Any]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a console that lacks a letter
    try:
        status = _work(compare, **options)
    except InputError as error:
        click.echo(f"error: {printable(str(error))}", err=True)
        status = BAD_INPUT
    except KeyboardInterrupt:
        click.echo("\nStopped.", err=True)
        status = INTERRUPTED
    except OSError as error:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = PIPE_CLOSED if isinstance(error, BrokenPipeError) else BAD_INPUT
        if status == BAD_INPUT:
            click.echo(f"error: {error}", err=True)
    sys.exit(status)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="ellcomb", message="%(prog)s %(version)s")
def main() -> None:
    """Combine error ellipses whose correlations are unknown.

    \b
    Examples:
      ellcomb compare --example --plot day.png
      ellcomb combine fixes.csv --by target --output targets.geojson

    Results go to standard output, and notes to standard error. The exit status is 0 on success,
    1 if some groups failed, and 2 on bad input.
    """


@main.command()
@click.option(
    "--method", type=click.Choice(list(METHODS)), default="conservative", show_default=True
)
@_shared_options
def combine(**options: Any) -> None:
    """Combine the fixes in the files into one position for each group.

    A FILE is a table (CSV, TSV, xlsx, JSON Lines, Parquet), an RTKLIB solution, an Argos export,
    an NMEA log, or an ISF or QuakeML bulletin. '-' is standard input. Several files are pooled.

    \b
    Examples:
      ellcomb combine fixes.csv
      ellcomb combine ellipses.xlsx --input-confidence 90% --by site --output sites.csv
      ellcomb combine day.pos --every 6h --dims 3 --json
      ellcomb combine bulletin.isf --robust --widen --output events.geojson
      ellcomb combine day.pos --method components --shared-fraction 0.8 --decay-time 30min
      ellcomb combine speeds.csv --columns value=speed,sigma=error
    """
    _run(False, options)


@main.command()
@_shared_options
def compare(**options: Any) -> None:
    """Show every method that applies, side by side.

    It reads what 'combine' reads. The method components joins when --shared-fraction is given.

    \b
    Examples:
      ellcomb compare --example --plot day.png
      ellcomb compare fixes.csv --shared-fraction 0.8 --output methods.csv
    """
    _run(True, options)
