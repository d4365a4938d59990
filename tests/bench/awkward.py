"""Lines that are hard on a sorter, or easy on its peer."""

from random import Random
from typing import Callable, Iterable

FILLER = b"x" * 88 + b"\n"

AWKWARD: dict[str, Callable[[Random], Iterable[bytes]]] = {
    "sorted, 500 MB": lambda _: (
        b"%010d " % i + FILLER for i in range(5_000_000)),
    "reversed, 500 MB": lambda _: (
        b"%010d " % i + FILLER for i in range(5_000_000, 0, -1)),
    "all equal, 500 MB": lambda _: (
        b"0123456789 " + FILLER for _ in range(5_000_000)),
    "200-byte prefixes, 430 MB": lambda random: (
        b"p" * 200 + b"%014x\n" % random.getrandbits(56)
        for _ in range(2_000_000)),
    "short lines, 50 MB": lambda random: (
        b"%04x\n" % random.getrandbits(16) for _ in range(10_000_000)),
    "100 kB lines, 500 MB": lambda random: (
        random.randbytes(50_000).hex().encode() + b"\n" for _ in range(5_000)),
}
