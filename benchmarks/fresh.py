"""Run one call in a fresh process, so that its memory and its version of ellcomb are its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROGRAM = """
import json, sys, time
import numpy as np, ellcomb as ec
sys.path.append({here!r})
from problems import *
{setup}
seconds, megabytes = float("inf"), None
for _ in range({rounds}):
    start = time.perf_counter()
    answer = {call}
    seconds = min(seconds, time.perf_counter() - start)
if sys.platform == "linux":
    megabytes = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
print(json.dumps([seconds, megabytes, np.asarray(answer).tolist()]))
"""


def run(setup, call, rounds=1, fast=False, home=HERE.parent):
    """The call's best time, the peak megabytes (on Linux) and the answer, by `home`'s ellcomb."""
    program = PROGRAM.format(here=str(HERE), setup=setup, call=call, rounds=rounds)
    output = subprocess.check_output(
        [sys.executable, "-c", program],
        cwd=home,  # which comes first on the path
        env=os.environ | {"ELLCOMB_FAST": str(int(fast)), "TQDM_DISABLE": "1"},
    )
    return json.loads(output.splitlines()[-1])
