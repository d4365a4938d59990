"""Sorting gives the true order and the papers' times."""

import csv
import os
import random
import subprocess
from decimal import Decimal

import pytest

from harness import (ROOT, STRATEGIES, check_bounds, limit, random_machine,
                     settings, sorted_gensort)


def test_the_readme_example(omegasim):
    source = ROOT / "examples" / "orders.csv"
    _, report = omegasim.report("sort", source, "-k", "city", "-k",
                                "amount:desc", "-o", "sorted.csv")
    header, *rows = source.read_text().splitlines(keepends=True)

    def key(line):
        row = next(csv.reader([line]))
        return row[2], row[5] == "", -Decimal(row[5] or 0)

    assert omegasim.read("sorted.csv").decode() == "".join(
        [header, *sorted(rows, key=key)])
    assert "city (text), amount (number, descending)" in omegasim.messages
    processes = report["host"]["processes"]
    assert [p["role"] for p in processes] == ["coordinator"] + ["node"] * 4
    assert len({p["pid"] for p in processes}) == 5


@pytest.mark.parametrize("fidelity", ["fast", "cycle"])
@pytest.mark.parametrize("buffering, merge", [("single", 8193),
                                              ("double", 4098)])
def test_four_modules_of_1024_records(omegasim, fidelity, buffering, merge):
    _, report = omegasim.report(
        "sort", omegasim.gen("in", 4096), "--fidelity", fidelity,
        *settings(network__buffering=buffering))
    simulated = report["simulated"]
    assert report["machine"]["sorter"]["stages"] == 10
    assert [m["sort_cycles"] for m in simulated["modules"]] == [2057] * 4
    assert simulated["merge"]["cycles"] == merge
    assert simulated["cycles"] == 1033 + merge  # 9226 with single buffers.
    assert simulated["seconds"] == simulated["cycles"] * 100 / 8e6
    assert bool(report["detail"]["modules"]) == (fidelity == "cycle")


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_cycle_equals_fast_equals_stable_sort(omegasim, strategy, seed):
    rng = random.Random(f"{strategy}{seed}")
    values = rng.choice([1, 3, 50, 10**6])
    count = [0, 1, 2, 17][seed] if seed < 4 else rng.randrange(8000)
    rows = [(f"k{rng.randrange(values)}", rng.randrange(-values, values), i)
            for i in range(count)]
    omegasim.write("in.csv", "a,b,c\n" + "".join(
        "%s,%d,%d\n" % row for row in rows))
    rows.sort(key=lambda row: (row[0], -row[1]))
    unique = ["-u"] if seed % 5 == 4 else []
    if unique:
        rows = sorted({row[:2]: row for row in reversed(rows)}.values(),
                      key=lambda row: (row[0], -row[1]))
    job = ["sort", "in.csv", "-k", "a", "-k", "b:desc", *unique,
           "--strategy", strategy, *random_machine(rng, strategy),
           "--modules", rng.choice([1, 2, 3, 4, 5, 8, 13, 16, 70]),
           "--placement", rng.choice(["blocks", "files", "zipf:1.5"])]
    times = []
    for schedule in ("phased", "streamed"):
        reports = []
        for fidelity in ("fast", "cycle"):
            out, report = omegasim.report(
                *job, "--fidelity", fidelity, "--processes", rng.randint(1, 3),
                "--memory", rng.choice(["1G", "64K"]),
                *settings(schedule=schedule))
            assert out.decode() == "a,b,c\n" + "".join(
                "%s,%d,%d\n" % row for row in rows)
            reports.append([report[part] for part in ("machine", "simulated")])
        assert reports[0] == reports[1]
        times.append(report["simulated"])
    check_bounds(*times)


@pytest.mark.parametrize("name, checksum", [("ascii", "3f5cba28148"),
                                            ("binary", "3dec618214a"),
                                            ("skewed", "3d839344b5c")])
def test_gensort_files_sort_to_valsorts_checksums(omegasim, data, name,
                                                  checksum):
    source = data / "gensort" / f"{name}.dat"
    omegasim.run("sort", source, "-o", "out")
    assert omegasim.read("out") == sorted_gensort(source.read_bytes())
    assert omegasim.run("verify", "out").decode().startswith(
        f"Records: 2000\nChecksum: {checksum}\nDuplicate keys: 0\n")
    assert checksum.encode() in omegasim.run("verify", source, status=1)
    assert "out of order" in omegasim.messages


def test_navaids_match_an_independent_sort(omegasim, data):
    source = data / "ourairports" / "navaids.csv"
    header, *rows = source.read_bytes().splitlines(keepends=True)

    def key(line):
        row = next(csv.reader([line.decode()]))
        return row[9] == "", row[9], row[8] == "", -int(row[8] or 0)

    out = omegasim.run("sort", source, "-k", "iso_country", "-k",
                       "elevation_ft:desc")
    assert out == b"".join([header, *sorted(rows, key=key)])


@pytest.mark.parametrize("flags", [[], ["-u"]])
def test_lines_sort_as_gnu_sort_does(omegasim, flags):
    rng = random.Random(3)
    content = bytes(rng.choices(b'ab\0\x80\xff\r"\n\n', k=200000))
    expected = subprocess.run(["sort", *flags], input=content, check=True,
                              capture_output=True,
                              env={**os.environ, "LC_ALL": "C"}).stdout
    assert omegasim.run("sort", *flags, stdin=content) == expected
    assert "--format lines" in omegasim.messages


def test_files_go_on_their_own_modules(omegasim):
    omegasim.write("a", "b\nz")
    omegasim.write("e", "")
    out, report = omegasim.report("sort", "a", "e", "-", "--placement",
                                  "files", stdin="a\n")
    assert out == b"a\nb\nz\n"
    assert [m["records_in"] for m in report["simulated"]["modules"]] == [
        2, 0, 1, 0]


@pytest.mark.parametrize("fidelity", ["fast", "cycle"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_1024_modules(omegasim, strategy, fidelity):
    out = omegasim.run("sort", omegasim.gen("in", 3000), "--modules", 1024,
                       "--processes", 3, "--strategy", strategy,
                       "--fidelity", fidelity)
    assert out == sorted_gensort(omegasim.read("in"))


@pytest.mark.parametrize("piped", [False, True])
def test_hundreds_of_runs_with_few_open_files(omegasim, piped):
    source = omegasim.gen("in", 100000, "--distribution", "zipf:1")
    content = omegasim.read(source)
    out, report = omegasim.report(
        "sort", "-" if piped else source, "--memory", "256K",
        stdin=content if piped else b"", prefix=limit("-n", 64))
    assert out == sorted_gensort(content)
    assert report["host"]["spilled_runs"] >= 300
    assert report["simulated"] == omegasim.report("sort", "in")[1]["simulated"]


def test_a_small_sorter_makes_runs_and_merge_passes(omegasim):
    _, report = omegasim.report("sort", omegasim.gen("in", 4096),
                                *settings(sorter__stages=8))
    module = report["simulated"]["modules"][0]
    assert (module["runs"], module["passes"]) == (4, 2)
    assert module["sort_cycles"] == 4 * (2 * 256 + 7) + 4 + 1024


@pytest.mark.parametrize("preset, stages, rate", [
    ("grace", 18, 4e6), ("greo", 19, 8e6), ("fpga", 6, 16e9)])
def test_presets(omegasim, preset, stages, rate):
    machine = omegasim.report("sort", "--machine", preset,
                              stdin="b\na\n")[1]["machine"]
    assert machine["sorter"]["stages"] == stages
    assert machine["bytes_per_second"] == rate
    assert machine["schedule"] == "streamed"
    assert machine["tuple_unit"]["group_records"] == 0
    assert machine["disk"]["bytes_per_second"] == 0


def test_graces_memory_does_not_grow_with_the_record(omegasim):
    for length, capacity in ((32, 2**18), (100, 81920), (4096, 2048)):
        sorter = omegasim.report(
            "sort", "--machine", "grace", "--format", "fixed",
            "--record-bytes", length,
            stdin=bytes(length))[1]["simulated"]["sorter"]
        assert sorter["capacity_records"] == capacity
        assert capacity * length <= 8 << 20
