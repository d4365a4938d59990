"""--timing-only gives the real run's figures, on machines of any size."""

import random
import re

import pytest

from harness import STRATEGIES, random_machine, settings


def both(omegasim, *job):
    """Runs `job` in full and timed only, and expects the same report."""
    _, real = omegasim.report(*job, "--processes", 2)
    out, timed = omegasim.report(*job, "--timing-only")
    assert out == b"" and timed["host"]["timing_only"]
    assert not real["host"]["timing_only"]
    for part in ("simulated", "machine", "job", "records", "records_out"):
        assert timed[part] == real[part], part
    assert sorted(timed["warnings"]) == sorted(real["warnings"])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_field_is_the_real_runs(omegasim, strategy, seed):
    rng = random.Random(f"timed {strategy}{seed}")
    values = rng.choice([1, 50, 10**6])
    files = []
    for name in "ab":
        count = [0, 3][seed] if seed < 2 else rng.randrange(20000)
        files.append(omegasim.write(f"{name}.csv", "a,b\n" + "".join(
            f"{rng.randrange(values)},{i}\n" for i in range(count))))
    both(omegasim, "sort", *files, "-k", "a:desc", "--strategy", strategy,
         *["-u"] * (seed % 4 == 3), *random_machine(rng, strategy),
         "--modules", 1 if seed == 2 else rng.choice([2, 3, 4, 16, 33, 64]),
         "--placement", "blocks" if seed == 2 else rng.choice(
             ["blocks", "files", "zipf:1"]),
         "--fidelity", rng.choice(["fast", "fast", "cycle"]),
         *settings(schedule=rng.choice(["phased", "streamed"])))


@pytest.mark.parametrize("strategy", ["bucket", "range"])
@pytest.mark.parametrize("modules, cut", [(4, 2048), (32, 1024), (128, 256)])
def test_splitters_that_are_cut_short_fall_alike(omegasim, strategy, modules,
                                                 cut):
    rng = random.Random(modules)
    omegasim.write("in.txt", "".join(
        rng.choice("abcdefg") + "x" * (cut - 1 - rng.choice([0, 0, 1, 200]))
        + rng.choice(["", "", "a", "bb", str(i)]) + "\n" for i in range(3000)))
    both(omegasim, "sort", "in.txt", "--format", "lines", "--strategy",
         strategy, "--modules", modules)


def test_on_a_cluster(omegasim, cluster):
    omegasim.run("cluster", "load", "t", omegasim.gen("in", 5000),
                 *cluster.where)
    job = ["sort", "--strategy", "bucket", "--modules", 100]
    assert omegasim.report(*job, "--table", "t", "--timing-only",
                           *cluster.where)[1]["simulated"] == (
        omegasim.report(*job, "in")[1]["simulated"])


@pytest.mark.parametrize("strategy, modules", [
    *((strategy, 65536) for strategy in STRATEGIES), ("bucket", 9000)])
def test_very_many_modules(omegasim, strategy, modules):
    omegasim.gen("in", 4 * 65536)
    simulated = omegasim.report("sort", "in", "--timing-only", "--strategy",
                                strategy, "--modules", modules)[1]["simulated"]
    assert sum(m["records_sorted"] for m in simulated["modules"]) == 4 * 65536
    assert simulated["switches"] == []
    assert len(simulated["stages"]) == (modules - 1).bit_length()
    if strategy == "merge":
        assert simulated["cycles"] == 4 + 2 - 1 + 16 + 2 * 4 * 65536 - 1
        assert {s["records"] for s in simulated["stages"]} == {4 * 65536}
    if strategy == "bucket":
        assert simulated["flatten"]["buckets"] == min(8 * modules, 4 * 65536)
        assert simulated["flatten"]["spread_after"] <= 4


def test_too_little_memory_is_refused_with_the_size_that_serves(omegasim):
    job = ["sort", omegasim.gen("in", 300000), "--timing-only", "--strategy",
           "bucket", "--modules", 256]
    size = re.search(r"pass --memory (\d+M)",
                     omegasim.fail(*job, "--memory", "2M"))[1]
    omegasim.run(*job, "--memory", size)


@pytest.mark.parametrize("arguments, words", [
    (["--modules", 1025], "65536 for a sort with --timing-only"),
    (["--modules", 2048, "--timing-only", "--fidelity", "cycle"], "in fast"),
    (["--modules", 65537, "--timing-only"], "from 1 to 65536"),
    (["--timing-only", "-o", "out"], "writes no output"),
    (["--timing-only", "--trace", "t.vcd"], "no signals")])
def test_refusals(omegasim, arguments, words):
    assert words in omegasim.fail("sort", *arguments, stdin="a\n", status=2)
