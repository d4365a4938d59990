"""Times commands against each other, and watches their memory."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Sequence, Union

Command = Sequence[Union[str, Path]]
ROUNDS = int(os.environ.get("ROUNDS", "3"))


def run(command: Command) -> bytes:
    """Returns its output; its messages are shown only if it fails."""
    done = subprocess.run(command, capture_output=True,
                          env={**os.environ, "LC_ALL": "C"})
    if done.returncode != 0:
        sys.stderr.buffer.write(done.stderr)
    done.check_returncode()
    return done.stdout


def remove(output: Path) -> None:
    """So that no command is charged for freeing an earlier output."""
    shutil.rmtree(output, ignore_errors=True)
    output.unlink(missing_ok=True)
    os.sync()


def race(*entries: tuple[Command, Path], rounds: int = ROUNDS) -> list[float]:
    """The median wall time of each command, which writes the given path.

    The commands take turns, so that drift in the machine hits all alike.
    """
    times: list[list[float]] = [[] for _ in entries]
    for _ in range(rounds):
        for taken, (command, output) in zip(times, entries):
            remove(output)
            start = time.perf_counter()
            run(command)
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def processor_seconds(command: Command,
                      output: Path) -> tuple[float, float, float]:
    """Of the command's main thread, its process, and all its processes."""
    remove(output)
    with subprocess.Popen(command) as process:
        # Until it is reaped, its counters can be read.
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        main, whole = (
            [int(ticks) / os.sysconf("SC_CLK_TCK") for ticks in
             Path(path).read_text().rpartition(")")[2].split()[11:15]]
            for path in (f"/proc/{process.pid}/task/{process.pid}/stat",
                         f"/proc/{process.pid}/stat"))
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return sum(main[:2]), sum(whole[:2]), sum(whole)


def show(work: str, figure: str, target: str, met: bool) -> None:
    print(f"{work:<30} {figure:<46} {target:<14} {'ok' if met else 'MISSED'}",
          flush=True)


def show_speedup(work: str, ours: float, peer: str, theirs: float,
                 least: float) -> None:
    show(work, f"{theirs / ours:.2f}x {peer} ({ours:.2f} s, {theirs:.2f} s)",
         f">= {least:.2g}x", theirs / ours >= least)


def show_cost(work: str, ours: float, gnu: float, most: float) -> None:
    show(work, f"{ours / gnu:.2f} GNU sorts ({ours:.2f} s, {gnu:.2f} s)",
         f"<= {most:g}", ours / gnu <= most)
