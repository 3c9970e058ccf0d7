"""Running a command, with its time and memory."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parent.parent
GRAPHS = ROOT / "benchmarks" / "graphs"
OURS = [sys.executable, "-m", "causal_verify"]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    finished: bool = True


def measure(command, limit=None):
    """Wall time, and the peak memory of the process together with its children."""
    with tempfile.TemporaryFile("w+") as output:
        started, peak, finished = time.perf_counter(), 0, True
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            elapsed = time.perf_counter() - started
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            if limit and elapsed > limit:
                process.kill()
                finished = False
            with suppress(psutil.TimeoutExpired):
                process.wait(0.01 if elapsed < 2 else 0.1)
        seconds = time.perf_counter() - started
        if finished and process.wait() not in (0, 3):
            raise SystemExit(f"failed: {command}")
        output.seek(0)
        return Run(seconds, peak / 2**20, output.read(), finished)


def answer(path, *options):
    run = measure([*OURS, options[0], path, *options[1:], "--json"])
    return run, json.loads(run.output)
