"""Run one program on today's code and on the released code, each in a fresh process."""

import atexit
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

COMMIT = "f03d0f7"
ROOT = Path(__file__).resolve().parent.parent
PROGRAM = """
import json, sys, time
import numpy as np, ellcomb as ec
{setup}
start = time.perf_counter()
answer = {call}
seconds, megabytes = time.perf_counter() - start, None
if sys.platform == "linux":
    megabytes = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
print(json.dumps([seconds, megabytes, np.asarray(answer).tolist()]))
"""


@cache
def _unpacked():
    """A temporary folder with the released package, or None where git does not have it."""
    try:
        command = ["git", "archive", COMMIT, "ellcomb"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def is_at_hand():
    return _unpacked() is not None


def run(setup, call, released=False, fast="0"):
    """The call's seconds, the process's peak megabytes (on Linux), and the answer."""
    home = _unpacked() if released else str(ROOT)
    output = subprocess.check_output(
        [sys.executable, "-c", PROGRAM.format(setup=setup, call=call)],
        cwd=home,  # which comes first on the path
        env=os.environ | {"ELLCOMB_FAST": fast, "TQDM_DISABLE": "1"},
    )
    return json.loads(output.splitlines()[-1])
