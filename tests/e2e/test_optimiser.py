"""Plans on the warehouse: their estimates, their shapes and their growth."""

import csv
import json
import random
import sqlite3
from collections import Counter

import pytest

from harness import ROOT

EXAMPLES = ROOT / "examples" / "warehouse"
ROWS = {"region": 5, "nation": 25, "supplier": 200, "customer": 3000,
        "part": 4000, "partsupp": 16000, "orders": 30000}


@pytest.fixture
def warehouse(omegasim):
    omegasim.run("gen", "--format=warehouse", "--scale=0.02", "-o", ".")
    return [f"--table={name}.csv" for name in [*ROWS, "lineitem"]]


def table(omegasim, name):
    with open(omegasim.folder / f"{name}.csv") as file:
        return list(csv.DictReader(file))


def test_the_warehouse_holds_together(omegasim, warehouse):
    tables = {name: table(omegasim, name) for name in ROWS}
    assert {name: len(rows) for name, rows in tables.items()} == ROWS
    lines = table(omegasim, "lineitem")
    assert len(lines) == pytest.approx(120000, rel=0.01)
    offers = {(r["ps_partkey"], r["ps_suppkey"]) for r in tables["partsupp"]}
    assert len(offers) == 16000
    assert {(r["l_partkey"], r["l_suppkey"]) for r in lines} <= offers
    days = {r["o_orderkey"]: r["o_orderdate"] for r in tables["orders"]}
    assert {r["l_orderkey"] for r in lines} == set(days)
    assert all(days[r["l_orderkey"]] < r["l_shipdate"] < r["l_receiptdate"]
               for r in lines)
    assert {int(r["o_custkey"]) for r in tables["orders"]} <= {
        key for key in range(1, 3001) if key % 3 != 0}
    omegasim.run("gen", "--format=warehouse", "--scale=0.02", "-o", ".",
                 "--distribution=zipf:1")
    parts = Counter(r["l_partkey"] for r in table(omegasim, "lineitem"))
    assert parts["1"] > 0.05 * len(lines) and parts["1"] > 5 * parts["10"]


def instructions(omegasim, warehouse, number, *options):
    query, = EXAMPLES.glob(f"{number:02}-*.sql")
    report = omegasim.report("sql", *warehouse, "-f", query, *options)[1]
    return report["simulated"]["instructions"]


@pytest.mark.parametrize("number, most", [(2, 0.4), (3, 0.02), (4, 0.01),
                                          (12, 0.08)])
def test_no_join_makes_many_rows(omegasim, warehouse, number, most):
    steps = instructions(omegasim, warehouse, number)
    joins = [step for step in steps if step["name"].endswith("join")]
    assert max(step["records_out"] for step in joins) < most * 120000
    for step in joins:
        assert step["estimated_records_in"] == pytest.approx(
            step["records_in"], rel=0.7)
    assert steps == instructions(omegasim, warehouse, number, "--processes=1")


def test_an_or_filters_both_tables(omegasim, warehouse):
    assert instructions(omegasim, warehouse, 4)[0]["records_in"] < 16000


def test_explain_shows_the_plan_that_runs(omegasim, warehouse):
    job = ["sql", *warehouse, "-f", EXAMPLES / "02-home-trade.sql"]
    plan = omegasim.run(*job, "--explain").decode()
    assert "(about 25 rows)" in plan
    assert omegasim.report(*job)[1]["job"]["plan"] == plan


def test_ten_times_the_data_costs_about_ten_times_the_cycles(omegasim):
    omegasim.run("sweep", EXAMPLES / "scaling.txtpb", "-o", "out", "--vary",
                 "scale=0.003,0.03", "--vary", "modules=4")
    with open(omegasim.folder / "out" / "results.csv") as file:
        runs = list(csv.DictReader(file))
    assert [run["verified"] for run in runs] == 24 * ["true"]
    cycles = {(run["query_file"], run["scale"]): int(run["cycles"])
              for run in runs}
    growth = {query: cycles[query, "0.03"] / cycles[query, "0.003"]
              for query, _ in cycles}
    assert max(growth.values()) <= 13, json.dumps(growth, indent=1)


@pytest.mark.parametrize("count", [5, 9, 12, 13, 30])
def test_many_joins_agree_with_sqlite(omegasim, count):
    rng = random.Random(count)
    rows = [(i, rng.randrange(12), i % 2) for i in range(12)]
    omegasim.write("t.csv", "a,b,c\n" + "".join(f"{a},{b},{c}\n"
                                                for a, b, c in rows))
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE t (a, b, c)")
    database.executemany("INSERT INTO t VALUES (?, ?, ?)", rows)
    for _ in range(4):
        source = "t t0"
        for i in range(1, count):
            source += (f" {rng.choice(['', '', 'LEFT'])} JOIN t t{i} ON "
                       f"t{i}.a = t{rng.randrange(i)}.{rng.choice('ab')}")
            if rng.random() < 2 / count:
                source += f" AND t{i}.c = t{rng.randrange(i)}.c"
        total = " + ".join(f"coalesce(t{i}.b, 99)" for i in range(count))
        query = f"SELECT t0.a, {total} FROM {source} ORDER BY 1, 2"
        assert omegasim.run("sql", "-t", "t.csv", query).split()[1:] == [
            b"%d,%d" % row for row in database.execute(query)], query
