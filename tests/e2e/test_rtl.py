"""The Verilog does what the stepped models do, in the same cycles."""

import json
import random
import re
import subprocess

import pytest

from harness import ROOT, settings

SHAPE = ["--record-bytes", 6, "--key-bytes", 3]


def make(omegasim, target="icarus", status=0):
    done = subprocess.run(["make", "-sC", omegasim.folder / "hw", target],
                          capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def agreed(omegasim, part, *args, target="icarus"):
    """The records and cycles of each run."""
    omegasim.run("rtl", part, "-o", "hw", *args)
    runs = re.findall(r"agree on (\d+) records in (\d+) cycles",
                      make(omegasim, target))
    assert len(runs) == (3 if part == "network" else 1)
    return [tuple(map(int, run)) for run in runs]


def played(omegasim, name):
    """The records that enter and leave a design's first ports, and the ends.

    The hardware has been held to the same file.
    """
    entering, leaving = [], []
    for line in omegasim.read(f"hw/vectors/{name}.txt").splitlines()[1:]:
        head, *moves = line.decode().split("  ")
        _, taken, shown, hold, _ = head.split()
        if taken == "1":
            entering.append(moves[0].split())
        if shown == "1" and hold == "0":
            leaving.append(bytes.fromhex(moves[-1].split()[0]))
    return entering, leaving


def random_shape(rng):
    size = rng.choice([1, 2, 5, 9])
    return ["--record-bytes", size, "--key-bytes", rng.randint(1, size),
            "--distinct-keys", rng.choice([1, 3, 1000]),
            "--stalls", rng.choice([0, 10, 50]), "--seed", rng.getrandbits(9)]


def random_sources(rng, ports):
    sources = rng.sample(range(ports), rng.randint(1, ports))
    return ["--modules", ports, "--from", ",".join(map(str, sources)),
            *settings(network__buffer_records=rng.choice([1, 1, 2, 2, 3]))]


@pytest.mark.parametrize("seed", range(24))
def test_sorter(omegasim, seed):
    rng = random.Random(seed)
    ways, shape = 2 + seed % 3, random_shape(rng)
    (records, _), = agreed(
        omegasim, "sorter", *shape, "--records", 700, "--streams",
        rng.choice([1, 9, 60, 400]), *settings(
            sorter__ways=ways, sorter__last_ways=rng.randint(2, ways),
            sorter__stages=rng.randint(1, 8 - ways)))
    entering, leaving = played(omegasim, "sort")
    expected, stream = [], []
    for record, _, last in entering:
        stream.append(bytes.fromhex(record))
        if last == "1":
            expected += sorted(stream, key=lambda r: r[:shape[3]])
            stream = []
    assert leaving == expected and records == len(leaving) == 700
    make(omegasim, "lint")


@pytest.mark.parametrize("records, ways, stages, cycles", [
    (8, 2, 3, 18), (5, 2, 3, 15), (1000, 2, 10, 2033), (4096, 4, 6, 8197),
    (1, 2, 1, 2)])
def test_the_papers_sort_times(omegasim, records, ways, stages, cycles):
    assert agreed(omegasim, "sorter", *SHAPE, "--records", records, *settings(
        sorter__ways=ways, sorter__stages=stages)) == [(records, cycles)]


@pytest.mark.parametrize("seed", range(20))
def test_network(omegasim, seed):
    rng = random.Random(seed)
    ports = 2 << seed % 4
    runs = agreed(omegasim, "network", *random_shape(rng), "--records", 300,
                  *random_sources(rng, ports), "--to", rng.randrange(ports),
                  *settings(network__buckets=rng.choice([0, ports, 32])))
    assert [records for records, _ in runs] == [300] * 3
    make(omegasim, "lint")


@pytest.mark.parametrize("seed", range(12))
def test_machine(omegasim, seed):
    rng = random.Random(seed)
    records = rng.choice([3, 100, 333])
    assert agreed(
        omegasim, "machine", *random_shape(rng), "--records", records,
        *random_sources(rng, rng.choice([2, 3, 4, 7, 16])),
        *settings(sorter__ways=2 + seed % 3))[0][0] == records
    make(omegasim, "lint")


@pytest.mark.parametrize("modules, ways, buffering, target", [
    (4, 2, "single", "verilator"), (3, 3, "double", "icarus"),
    (16, 4, "single", "icarus")])
def test_a_merge_job_on_a_users_file(omegasim, modules, ways, buffering,
                                     target):
    job = [ROOT / "examples/orders.csv", "-k", "city", "-k", "amount:desc",
           "--modules", modules,
           *settings(sorter__ways=ways, network__buffering=buffering)]
    out, report = omegasim.report("sort", *job, "--fidelity", "cycle")
    assert agreed(omegasim, "machine", *job, target=target) == [
        (40, report["simulated"]["cycles"])]
    key_bytes = int(re.search(r"(\d+)-byte keys", omegasim.messages)[1])
    assert [record[key_bytes:].rstrip(b"\0") for record in played(
        omegasim, "job")[1]] == out.splitlines(keepends=True)[1:]


def test_fixed_records_are_played_as_they_are(omegasim):
    source = omegasim.gen("in", 100)
    out = omegasim.run("sort", source, "--modules", 1, "--report", "r.json")
    assert agreed(omegasim, "sorter", source) == [
        (100, json.loads(omegasim.read("r.json"))["simulated"]["cycles"])]
    assert b"".join(played(omegasim, "sort")[1]) == out


@pytest.mark.parametrize("part, name, right, wrong", [
    ("sorter", "tournament", "KEY_BITS] < best", "KEY_BITS] <= best"),
    ("sorter", "sort_processor", "merging_last : closes != 0", "1'b0 : 1'b0"),
    ("sorter", "sorter", "data_valid && !halt", "!halt"),
    ("machine", "switch", "rank[1] < rank[0]", "rank[1] > rank[0]"),
    ("machine", "switch", "!merging || ended != 0", "1'b1"),
    ("network", "switch", "<= refused[1]", "<= 1'b0"),
    ("network", "flattener", "t > 0", "t < 0")])
def test_broken_hardware_is_found_out(omegasim, part, name, right, wrong):
    agreed(omegasim, part, *SHAPE, "--records", 200, "--distinct-keys", 20,
           "--stalls", 20, "--modules", 3)
    path = omegasim.folder / f"hw/rtl/omegasim_{name}.v"
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong))
    make(omegasim, "clean")
    assert re.search(r"cycle \d+ differs", make(omegasim, status=2))


def test_vectors_that_are_cut_short_do_not_pass(omegasim):
    agreed(omegasim, "sorter", *SHAPE)
    path = omegasim.folder / "hw/vectors/sort.txt"
    path.write_bytes(path.read_bytes()[:5000])
    assert "cannot be read" in make(omegasim, status=2)


@pytest.mark.parametrize("part, options", [
    ("sorter", settings(sorter__stages=9)),
    ("network", ["--modules", 2, *settings(network__buckets=2048)]),
    ("machine", ["--modules", 2, *settings(sorter__ways=4, sorter__stages=5)])
])
def test_synthesis_has_no_latch_and_uses_block_ram(omegasim, part, options):
    omegasim.run("rtl", part, "--record-bytes", 4, "--key-bytes", 1, *options,
                 "-o", "hw")
    cells = make(omegasim, "synth")
    assert "RAMB" in cells and not re.search(r"LD[CP]E|\$mem", cells)


@pytest.mark.parametrize("setting", [
    "sorter.memory=block", "sorter.pipeline=byte", "sorter.front_stages=1",
    "sorter.input_period=2", "sorter.design_record_bytes=4", "sorter.stages=2",
    "sorter.stages=30", "disk.bytes_per_second=9", "network.topology=cube",
    "network.radix=4", "network.period=2", "network.ports=512"])
def test_settings_that_it_lacks_are_refused_by_name(omegasim, setting):
    assert setting.split("=")[0] in omegasim.fail(
        "rtl", "machine", *SHAPE, "--records", 100, "--modules", 4, "--set",
        setting, "-o", "hw", status=2)
    assert not (omegasim.folder / "hw").exists()


def test_what_does_not_fit_is_refused(omegasim):
    source = omegasim.gen("in", 10)
    for flags, needed in ((["--key-bytes", 4], "--key-bytes 10"),
                          (["--record-bytes", 64], "--record-bytes 100")):
        assert needed in omegasim.fail("rtl", "sorter", source, *flags, "-o",
                                       "hw", status=2)
    assert "new directory" in omegasim.fail("rtl", "sorter", source, "-o", ".")
