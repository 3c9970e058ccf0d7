"""This module gets connected chordal graphs from nauty's geng."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator

from causal_verify.errors import InputError

_LINES_AT_ONCE = 50_000


def find_geng() -> str | None:
    """Name a geng on the PATH that knows chordal graphs, as those from nauty 2.8.6 on do."""
    for name in ("geng", "nauty-geng"):
        if shutil.which(name):
            try:
                trial = subprocess.run([name, "-cTq", "4"], capture_output=True, timeout=10)
            except (OSError, subprocess.TimeoutExpired):
                continue
            # Batches are cut by the length of a line, which Windows' line ends would change.
            if trial.returncode == 0 and trial.stdout and b"\r" not in trial.stdout:
                return name
    return None


def geng_batches(size: int, shard: int, shards: int, line_length: int) -> Iterator[bytes]:
    """Yield batches of whole graph6 lines. If geng dies or miscounts, raise at the end."""
    name = find_geng()
    if name is None:
        raise InputError("this sweep uses geng, but there is none on this worker's PATH")
    command = [name, "-cT", str(size), f"{shard}/{shards}"]
    lines, ragged = 0, False
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as geng,
    ):
        assert geng.stdout is not None
        while not ragged and (batch := geng.stdout.read(line_length * _LINES_AT_ONCE)):
            count = len(batch) // line_length
            ragged = len(batch) % line_length != 0
            ragged |= batch[line_length - 1 :: line_length] != b"\n" * count
            if not ragged:
                lines += count
                yield batch
        geng.stdout.close()
        status = geng.wait()
        log.seek(0)
        claimed = re.search(rb">Z (\d+) graphs generated", log.read())
    if status != 0 or ragged or claimed is None or int(claimed[1]) != lines:
        raise InputError(
            f"the generator '{' '.join(command)}' stopped early (exit status {status}, "
            f"{lines:,} graphs read); its shard was not counted"
        )
