"""A form for JupyterLab: choose a file and a method, then see and download the result."""

import io
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import RLock
from typing import Any

import anywidget
import ipywidgets
import traitlets

from ..core import progress
from ..core.errors import InputError
from ..fixes.running import answer
from ..output.files import as_file
from ..output.tables import GroupResults
from ..reading.limits import MAX_FILE_BYTES, check_bytes
from ..reading.sources import read_records
from .form_answers import Values, fields, fields_named, in_form_words, settings_of, view_of
from .live import display_live

_SECONDS_BETWEEN_REPORTS = 0.2


class _Superseded(BaseException):
    """Ends work that nobody waits for. A group's own failure is an Exception, and is caught."""


class Form(anywidget.AnyWidget):
    """form.js sends each request with the values then in its fields, so no answer is to old ones.

    The work runs in a thread, where it can be stopped: JupyterLab's own interrupt does not reach
    a widget's callback.
    """

    _esm = Path(__file__).with_name("form.js")
    _css = Path(__file__).with_name("form.css")

    fields = traitlets.List(fields()).tag(sync=True)
    most_bytes = traitlets.Int(MAX_FILE_BYTES).tag(sync=True)
    loaded = traitlets.Unicode().tag(sync=True)
    values = traitlets.Dict().tag(sync=True)
    busy = traitlets.Unicode().tag(sync=True)  # what is being done, or nothing
    view = traitlets.Dict().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._files: list[Any] = []
        self._arriving: list[io.BytesIO] = []
        self._turn, self._lock, self._worker = 0, RLock(), ThreadPoolExecutor(1)
        self._read: tuple[Any, Any] = None, None
        self._combined: tuple[Any, Any] = None, None
        self.on_msg(lambda _, request, buffers: self.ask(buffers=buffers, **request))

    def ask(self, do: str, values: Values, buffers: Any = (), **details: Any) -> None:
        with self._lock:
            if do == "piece":  # Jupyter drops a message over 10 MiB
                self._arriving[details["file"]].write(buffers[0])
                self.busy = f"Receiving: {sum(file.tell() for file in self._arriving) / 1e6:.0f} MB"
                return
            if do != "download" or values != self.values:
                self._turn, self.values = self._turn + 1, values
            if do == "files":
                self._expect(details["sizes"])
            elif do == "stop":
                self.loaded = self.loaded if self._files else ""  # it may not have arrived
                self.busy, self.view = "", {"fault": "Stopped. Change an option, or combine again."}
            else:
                if do == "arrived":
                    self._files = self._arriving
                if do == "path":
                    path = os.path.expanduser(details["path"])
                    self._files, self.loaded, self.view = [Path(path)], path, {}
                if self._files:
                    self.busy, afresh = "Starting", do in ("arrived", "path", "again")
                    job = self._turn, self._files, values, afresh, details.get("ending")
                    self._worker.submit(self._work, *job)

    def wait(self) -> None:
        """Return when every request so far has its answer."""
        self._worker.submit(lambda: None).result()

    def _expect(self, sizes: list[tuple[str, int]]) -> None:
        """Forget the last file, whatever becomes of the new ones."""
        self._files, self._arriving = [], [io.BytesIO() for _ in sizes]
        self.loaded, self.view, self.busy = ", ".join(name for name, _ in sizes), {}, "Receiving"
        for file, (name, size) in zip(self._arriving, sizes, strict=True):
            file.name = name
            try:
                check_bytes(size)
            except InputError as error:
                self.loaded, self.view, self.busy = "", {"fault": f"{name}: {error}"}, ""

    def _show(self, turn: int, **traits: Any) -> None:
        with self._lock:
            if turn != self._turn:
                raise _Superseded
            for name, value in traits.items():
                setattr(self, name, value)

    def _work(
        self, turn: int, files: list[Any], values: Values, afresh: bool, ending: str | None
    ) -> None:
        reported = time.monotonic()

        def report(description: str, done: int, total: int | None) -> None:
            nonlocal reported
            if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                reported, share = time.monotonic(), f": {done / total:.0%}" if total else ""
                self._show(turn, busy=f"Working ({description}{share})")

        progress.LISTENER.set(report)
        if afresh:
            self._read = self._combined = None, None
        try:
            outcome, view = self._answer(turn, files, values)
            content = as_file(outcome, f".{ending}") if ending else None
            self._show(turn, view=view, busy="")
            if content is not None:
                self.send({"name": f"result.{ending}"}, [content])
        except Exception as error:  # a thread has nowhere else to show it
            cause = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            fault = cause + in_form_words(str(error))
            self._show(turn, view={"fault": fault, "named": fields_named(fault)}, busy="")

    def _answer(self, turn: int, files: list[Any], values: Values) -> tuple[GroupResults, Any]:
        """Each step is done again only if its options have changed."""
        if self._combined[0] != values:
            settings = settings_of(values)
            if self._read[0] != (reading := settings.reading):
                self._show(turn, busy="Reading")
                for file in files:
                    if isinstance(file, io.BytesIO):
                        file.seek(0)
                self._read = reading, read_records(files, reading)
            self._show(turn, busy=f"Combining {len(self._read[1]):,} rows")
            outcome = answer(self._read[1], settings).reworded(in_form_words)
            self._show(turn, busy="Drawing")
            self._combined = values, (outcome, view_of(outcome))
        return self._combined[1]


class _Box(ipywidgets.VBox):  # type: ignore[misc]
    def _ipython_display_(self) -> None:
        display_live(self, "<b>Combine a file of fixes</b>")


def upload(path: str | os.PathLike[str] | None = None) -> ipywidgets.VBox:
    """A form that combines the fixes of any file that `ellcomb.read` takes.

    Parameters
    ----------
    path : str or path, optional
        A file to start with. The form can also upload files, or open another path.
    """
    form = Form()
    if path is not None:
        form.ask("path", {}, path=os.fspath(path))
    return _Box([form])
