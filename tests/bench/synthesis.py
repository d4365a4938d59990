"""Counts the cells that Yosys makes of the Verilog."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import run

ROOT = Path(__file__).resolve().parents[2]
SWITCH = {"PORTS": 2, "TAG_BITS": 10}
PLAIN = {**SWITCH, "MERGES": 0, "ROUTES": 0, "FLATTENS": 0}

# Records have the sources' default shape: 8 bytes, with a key of 4.
DESIGNS: list[tuple[str, str, dict[str, int]]] = [
    *((f"{ways} ways, {stages} stages", "sorter",
       {"WAYS": ways, "LAST_WAYS": ways, "STAGES": stages})
      for ways, stages in ((2, 6), (2, 12), (2, 16), (3, 8), (4, 6))),
    ("plain switch", "network", PLAIN),
    ("with merging", "network", {**PLAIN, "MERGES": 1}),
    ("with routing", "network", {**PLAIN, "ROUTES": 1}),
    ("with flattening", "network", {**PLAIN, "FLATTENS": 1}),
    ("with all three", "network", SWITCH),
    ("and double buffers", "network", {**SWITCH, "PLACES": 2}),
    *((f"{ports} ports", "network", {**SWITCH, "PORTS": ports})
      for ports in (4, 8, 16)),
    ("4 modules of 10 stages", "machine", {"STAGES": 10}),
]


def cells(part: str, parameters: dict[str, int],
          scratch: Path) -> dict[str, int]:
    """As the `synth` target of a generated Makefile counts them."""
    top = f"omegasim_{part}"
    values = " ".join(f"-set {name} {value}"
                      for name, value in parameters.items())
    run(["yosys", "-qq", "-p",
         f"chparam {values} {top}; "
         f"synth_xilinx -flatten -noiopad -top {top}; "
         f"select -assert-none t:LD*; tee -q -o {scratch} stat -json",
         *sorted(ROOT.glob("*/rtl/omegasim_*.v"))])
    return dict(json.loads(scratch.read_text())["design"]["num_cells_by_type"])


def summary(counts: dict[str, int]) -> str:
    def total(prefix: str) -> int:
        return sum(count for cell, count in counts.items()
                   if cell.startswith(prefix))

    return (f"{total('LUT')} LUTs, {total('FD')} flip-flops, "
            f"{total('RAM') - total('RAMB')} LUT RAMs, "
            f"{total('RAMB36') + total('RAMB18') / 2:g} block RAMs")


def show_cells(folder: Path) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        jobs = [(name, pool.submit(cells, part, parameters,
                                   folder / f"cells-{index}.json"))
                for index, (name, part, parameters) in enumerate(DESIGNS)]
        for name, job in jobs:
            print(f"{name:<30} {summary(job.result())}", flush=True)
