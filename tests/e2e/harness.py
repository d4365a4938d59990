"""Paths, processes and independent truth for the end-to-end tests."""

import os
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("OMEGASIM", str(ROOT / "build" / "omegasim"))
DATA = ROOT.parent / "shared" / "data"
STRATEGIES = ["merge", "flatten-merge", "bucket", "host-merge", "range"]


def processes_using(text):
    """The live processes whose command line holds `text`."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if str(text).encode() in path.read_bytes():
                found.append(int(path.parent.name))
        except OSError:
            pass
    return sorted(found)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def records(content, size=100):
    return [content[i:i + size] for i in range(0, len(content), size)]


def sorted_gensort(content):
    return b"".join(sorted(records(content), key=lambda record: record[:10]))


def settings(**fields):
    """--set arguments; sorter__ways=4 stands for sorter.ways=4."""
    return [f"--set={name.replace('__', '.')}={value}"
            for name, value in fields.items()]


def limit(option, value):
    """A command prefix that sets a shell's ulimit."""
    return ["bash", "-c", f'ulimit {option} {value}; exec "$@"', "-"]
