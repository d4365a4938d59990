"""The whole machine's time, for queries."""

import pytest

from harness import settings


def timed(omegasim, query, *args, tables="t"):
    """The simulated report, which is the same in both fidelities."""
    fast, cycle = (
        omegasim.report("sql", query, *(f"-t{name}.csv" for name in tables),
                        "--processes", 1, "--fidelity", fidelity,
                        *args)[1]["simulated"]
        for fidelity in ("fast", "cycle"))
    assert fast == cycle
    return fast


def table(omegasim, name, header, rows):
    omegasim.write(f"{name}.csv", header + "\n" + "".join(
        f"{row}\n" for row in rows))


def test_each_stream_has_its_own_length(omegasim):
    omegasim.gen("t.csv", 20000)
    plain, padded = (
        timed(omegasim, f"SELECT count(*){more} FROM t")
        for more in ("", ", repeat('x', 1000)"))
    assert plain["record_bytes"] == padded["record_bytes"] < 100
    assert plain["seconds"] < padded["seconds"] < 1.02 * plain["seconds"]
    assert padded["phases"][-1]["record_bytes"] > 1000
    assert padded["seconds"] == (
        padded["cycles"] * padded["record_bytes"] / 8e6)
    assert sum(phase["seconds"] for phase in padded["phases"]) == (
        pytest.approx(padded["seconds"], abs=100 / 8e6))


@pytest.mark.parametrize("join", [
    "FROM t x JOIN t y ON x.v + y.v < 0",
    "FROM t x LEFT JOIN t y ON x.v + y.v < 0",
    "FROM t x WHERE NOT EXISTS (SELECT 1 FROM t y WHERE y.k = x.k AND "
    "x.v + y.v < 0)"])
def test_every_kind_of_join_pays_for_the_pairs_it_tests(omegasim, join):
    table(omegasim, "t", "k,v", (f"1,{v}" for v in range(100, 400)))
    simulated = timed(omegasim, "SELECT count(*) " + join, "--modules", 1)
    operate = next(p for p in simulated["phases"] if p["name"] == "operate")
    assert operate["seconds"] == 300 * 300 * operate["record_bytes"] / 8e6


@pytest.mark.parametrize("groups, sorted_tuples", [
    (65536, 10), (11, 10), (5, 1000), (0, 1000)])
def test_the_group_table_decides_what_is_sorted(omegasim, groups,
                                                sorted_tuples):
    table(omegasim, "t", "k,v", (f"{i % 10},{i if i % 4 else ''}"
                                 for i in range(1000)))
    out, report = omegasim.report(
        "sql", "-tt.csv", "SELECT k, count(v), sum(v) FROM t GROUP BY k "
        "ORDER BY k", "--modules", 1,
        *settings(tuple_unit__group_records=groups))
    values = [[i for i in range(k, 1000, 10) if i % 4] for k in range(10)]
    assert out.decode().split()[1:] == [
        f"{k},{len(v)},{sum(v)}" for k, v in enumerate(values)]
    aggregate = report["simulated"]["instructions"][0]
    assert aggregate["records_in"] == sorted_tuples


def test_folded_groups_leave_only_when_the_scan_ends(omegasim):
    table(omegasim, "t", "k", (i % 10 for i in range(1000)))
    read, sort = timed(omegasim, "SELECT DISTINCT k FROM t", "--modules", 1,
                       *settings(schedule="streamed"))["phases"][:2]
    assert (read["name"], sort["name"]) == ("read", "sort")
    assert sort["start_cycle"] >= read["cycles"] == 1000


def chain_seconds(omegasim, modules=4, **fields):
    """The time of the function instances of a chain of two joins."""
    for name, size in zip("abc", (300, 600, 900)):
        table(omegasim, name, "k", (i * 7 % size for i in range(size)))
    phases = timed(omegasim, "SELECT a.k FROM a, b, c WHERE a.k = b.k AND "
                   "b.k = c.k", "--join", "smash", "--modules", modules,
                   *settings(**fields), tables="abc")["phases"]
    return next(p["seconds"] for p in phases if p["name"] == "operate")


def test_function_instances_run_side_by_side(omegasim):
    assert chain_seconds(omegasim, schedule="streamed") < 0.9 * (
        chain_seconds(omegasim))
    assert chain_seconds(omegasim, 1, schedule="streamed") == (
        chain_seconds(omegasim, 1))


@pytest.mark.parametrize("field, value", [
    ("disk__bytes_per_second", 1e6), ("network__period", 2),
    ("tuple_unit__sort_comparison_cycles", 2),
    ("tuple_unit__search_comparison_cycles", 2)])
def test_each_of_smashs_costs_is_charged(omegasim, field, value):
    assert chain_seconds(omegasim, **{field: value}) > 1.1 * (
        chain_seconds(omegasim))


def test_granularity_trades_demands_against_overlap(omegasim):
    fine, middle, coarse = (
        chain_seconds(omegasim, schedule="streamed",
                      tuple_unit__granularity=granularity)
        for granularity in (1, 20, 1000))
    assert middle < min(fine, coarse)
    assert chain_seconds(omegasim, tuple_unit__granularity=1) > (
        chain_seconds(omegasim))


@pytest.mark.parametrize("field", ["granularity", "group_records",
                                   "sort_comparison_cycles"])
def test_a_field_that_the_query_does_not_use_gets_a_warning(omegasim, field):
    omegasim.run("sql", "SELECT 1", "--join", "smash", "--set",
                 f"tuple_unit.{field}=7")
    assert f"tuple_unit.{field} has no effect" in omegasim.messages
