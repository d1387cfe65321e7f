"""A form for JupyterLab: choose a file and a method, then see and download the result."""

import io
import os
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock

import anywidget
import ipywidgets
import traitlets

from ..base import progress
from ..base.errors import InputError
from ..base.options import only, validate_options
from ..fusion.calibration import FORMAT
from ..output.tables import GroupResults
from ..reading.budget import is_budget
from ..reading.limits import MAX_FILE_BYTES, check_bytes
from ..reading.options import READING, ReadSettings
from ..reading.records import Records
from ..reading.sources import read_records
from ..tables.options import BUDGETING
from ..tables.running import combine_records, scored_if_stated
from ..tasks import budgets
from . import form_answers
from .form_answers import Values, View, fields_named, in_form_words
from .live import display_live

_SECONDS_BETWEEN_REPORTS = 0.2
_MOST_BUDGET_BYTES = 1_000_000  # No budget is larger, so a long log is read only once.
Files = Sequence[Path | io.BytesIO]


class _Superseded(BaseException):
    """Ends work that nobody waits for. It is no Exception, since those count as failed groups."""


class Form(anywidget.AnyWidget):
    """form.js sends each request with the values then in its fields, so no answer is to old ones.

    The work runs in a thread, where it can be stopped: JupyterLab's own interrupt does not reach
    a widget's callback.
    """

    _esm = Path(__file__).with_name("form.js")
    _css = Path(__file__).with_name("form.css")

    fields = traitlets.List(form_answers.fields()).tag(sync=True)
    most_bytes = traitlets.Int(MAX_FILE_BYTES).tag(sync=True)
    loaded = traitlets.Unicode().tag(sync=True)
    is_budget = traitlets.Bool().tag(sync=True)
    values = traitlets.Dict().tag(sync=True)
    busy = traitlets.Unicode().tag(sync=True)  # It says what is being done, or is empty.
    view = traitlets.Dict().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._files: Files = []
        self._arriving: list[io.BytesIO] = []
        self._before: tuple[Files, str] = [], ""
        self._calibrations = TemporaryDirectory()  # Uploaded ones are kept here, by name.
        self._turn, self._lock, self._worker = 0, RLock(), ThreadPoolExecutor(1)
        self._read: tuple[ReadSettings, Records] | None = None
        self._combined: tuple[Values, GroupResults, View] | None = None
        self.on_msg(lambda _, request, buffers: self.ask(buffers=buffers, **request))

    def ask(
        self,
        do: str,
        values: Values,
        buffers: Sequence[memoryview] = (),
        sizes: Sequence[tuple[str, int]] = (),
        file: int = 0,
        path: str = "",
        ending: str = "",
    ) -> None:
        """Take one request from form.js. Each kind uses at most one of the last four arguments."""
        with self._lock:
            if do == "piece":  # Files come in pieces, since Jupyter drops a message over 10 MiB.
                self._arriving[file].write(buffers[0])
                self.busy = f"Receiving: {sum(each.tell() for each in self._arriving) / 1e6:.0f} MB"
                return
            if do == "arrived":
                values = values | self._accept()
            if do != "download" or values != self.values:
                self._turn, self.values = self._turn + 1, values
            if do == "files":
                self._expect(sizes)
            elif do == "stop":
                self.loaded = self.loaded if self._files else ""  # The file may not have arrived.
                self.busy, self.view = "", {"fault": "Stopped. Change an option, or combine again."}
            else:
                if do == "path":
                    path = form_answers.as_path(path)
                    self._files, self.loaded, self.view = [Path(path)], path, {}
                if self._files:
                    self.busy, afresh = "Starting", do in ("arrived", "path", "again")
                    self._worker.submit(self._work, self._turn, self._files, values, afresh, ending)

    def wait(self) -> None:
        """Return when every request so far has its answer."""
        self._worker.submit(lambda: None).result()

    def _expect(self, sizes: Sequence[tuple[str, int]]) -> None:
        """Put the last files aside, so that no result is theirs while the new ones arrive."""
        self._before = self._files, self.loaded if self._files else ""
        self._files, self._arriving = [], [io.BytesIO() for _ in sizes]
        self.loaded, self.view, self.busy = ", ".join(name for name, _ in sizes), {}, "Receiving"
        for file, (name, size) in zip(self._arriving, sizes, strict=True):
            file.name = name
            try:
                check_bytes(size)
            except InputError as error:
                self.loaded, self.view, self.busy = "", {"fault": f"{name}: {error}"}, ""

    def _accept(self) -> Values:
        """Use the files that arrived. A calibration goes to its field, and replaces no fixes."""
        fixes: list[io.BytesIO] = []
        found: Values = {}
        for file in self._arriving:
            if f'"{FORMAT}"'.encode() in bytes(file.getbuffer()[:10_000]):
                Path(self._calibrations.name, Path(file.name).name).write_bytes(file.getvalue())
                found["calibration"] = file.name
            else:
                fixes.append(file)
        names = ", ".join(file.name for file in fixes)
        self._files, self.loaded = (fixes, names) if fixes else self._before
        if not self._files:
            self.busy, self.view = "", {"html": "That is a calibration. Now give it some fixes."}
        return found

    def _show(self, turn: int, busy: str, view: View | None = None) -> None:
        with self._lock:
            if turn != self._turn:
                raise _Superseded
            self.view, self.busy = dict(view or self.view), busy

    def _work(self, turn: int, files: Files, values: Values, afresh: bool, ending: str) -> None:
        reported = time.monotonic()

        def report(description: str, done: int, total: int | None) -> None:
            nonlocal reported
            if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                reported, share = time.monotonic(), f": {done / total:.0%}" if total else ""
                self._show(turn, busy=f"Working ({description}{share})")

        progress.LISTENER.set(report)
        if afresh:
            self._read = self._combined = None
        try:
            outcome, view = self._answer(turn, files, values)
            content = form_answers.file_of(outcome, ending) if ending else None
            self._show(turn, view=view, busy="")
            if content is not None:
                self.send({"name": f"result.{ending}"}, [content])
        except Exception as error:  # A thread has nowhere else to show it.
            cause = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            fault = cause + in_form_words(str(error)).replace(self._calibrations.name + os.sep, "")
            self._show(turn, view={"fault": fault, "named": fields_named(fault)}, busy="")

    def _answer(self, turn: int, files: Files, values: Values) -> tuple[GroupResults, View]:
        """Each step is done again only if its options have changed."""
        if not self._combined or self._combined[0] != values:
            outcome = self._budget(turn, files, values) or self._fixes(turn, files, values)
            outcome = outcome.reworded(in_form_words)
            self._show(turn, busy="Drawing")
            self._combined = values, outcome, form_answers.view_of(outcome)
        return self._combined[1:]

    def _budget(self, turn: int, files: Files, values: Values) -> GroupResults | None:
        """The result, if the one file is an error budget."""
        options = form_answers.options_of(values, BUDGETING)
        reading = ReadSettings(**validate_options(only(options, READING), READING))
        self.is_budget = (
            len(files) == 1 and _is_small(files[0]) and is_budget(_rewound(files)[0], reading)
        )
        if not self.is_budget:
            return None
        self._show(turn, busy="Combining the budget")
        return budgets.answer(_rewound(files)[0], options)[0]

    def _fixes(self, turn: int, files: Files, values: Values) -> GroupResults:
        uploaded = {path.name: str(path) for path in Path(self._calibrations.name).iterdir()}
        path = uploaded.get(str(values.get("calibration")))
        settings = form_answers.settings_of(values | {"calibration": path} if path else values)
        if not self._read or self._read[0] != settings.reading:
            self._show(turn, busy="Reading")
            self._read = settings.reading, read_records(_rewound(files), settings.reading)
        self._show(turn, busy=f"Combining {len(self._read[1]):,} rows")
        return combine_records(self._read[1], scored_if_stated(self._read[1], settings))


def _rewound(files: Files) -> Files:
    for file in files:
        if isinstance(file, io.BytesIO):
            file.seek(0)
    return files


def _is_small(file: Path | io.BytesIO) -> bool:
    if isinstance(file, io.BytesIO):
        return file.getbuffer().nbytes <= _MOST_BUDGET_BYTES
    return file.is_file() and file.stat().st_size <= _MOST_BUDGET_BYTES


class _Box(ipywidgets.VBox):  # type: ignore[misc]
    def _ipython_display_(self) -> None:
        display_live(self, "<b>Combine a file of fixes, or an error budget</b>")


def upload(path: str | os.PathLike[str] | None = None) -> ipywidgets.VBox:
    """A form that combines any file that `ellcomb.read` takes, or an error budget.

    Parameters
    ----------
    path : str or path, optional
        A file to start with. The form can also upload files, or open another path.

    Returns
    -------
    widget
        As a cell's last line it shows the form.

    Examples
    --------
    >>> form = ec.widgets.upload()
    """
    form = Form()
    if path is not None:
        form.ask("path", {}, path=os.fspath(path))
    return _Box([form])
