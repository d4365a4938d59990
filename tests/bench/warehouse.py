"""The example queries, as DuckDB is given them, and their answers."""

import csv
import math
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "warehouse"
MONEY: dict[str, list[str]] = {
    "lineitem": ["l_extendedprice", "l_discount", "l_tax"],
    "orders": ["o_totalprice"], "customer": ["c_acctbal"],
    "supplier": ["s_acctbal"], "part": ["p_retailprice"],
    "partsupp": ["ps_supplycost"], "nation": [], "region": []}


def views_for(query: str, folder: Path) -> str:
    """Of the tables that it names, with money as exact as ours."""
    views = ""
    for table, columns in MONEY.items():
        if table not in query.replace(",", " ").split():
            continue
        types = ", ".join(f"'{name}': 'DECIMAL(15, 2)'" for name in columns)
        options = f", types = {{{types}}}" if columns else ""
        views += (f"CREATE VIEW {table} AS "
                  f"FROM read_csv('{folder / table}.csv'{options}); ")
    return views


def in_duckdbs_dialect(query: str) -> str:
    """Its ~ must match the whole text."""
    return query.replace("|sage) '", "|sage) .*'")


def same_answers(ours: Path, theirs: Path) -> bool:
    def same(a: str, b: str) -> bool:
        try:
            return math.isclose(float(a), float(b), rel_tol=1e-12)
        except ValueError:
            return a == b

    with ours.open() as first, theirs.open() as second:
        rows = list(csv.reader(first)), list(csv.reader(second))
    return len(rows[0]) == len(rows[1]) > 1 and all(
        len(a) == len(b) and all(map(same, a, b)) for a, b in zip(*rows))
