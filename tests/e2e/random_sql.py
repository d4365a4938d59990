"""Seeded tables and queries on which PostgreSQL and SQLite agree."""

import re

TABLES = ["r", "s", "t"]


def either(ours, sqlites):
    return f"«{ours}¦{sqlites}»"


def in_dialect(query, sqlite=False):
    """Settles every either()."""
    while "«" in query:
        query = re.sub("«([^«¦]*)¦([^«»]*)»", r"\2" if sqlite else r"\1",
                       query)
    return query


def random_rows(rng):
    """Rows of a, b (integers), c (text) and d (decimal), with NULLs."""
    span = rng.choice([3, 8, 40])

    def maybe(value):
        return None if rng.random() < 0.15 else value

    rows = [(maybe(int(rng.random() ** 3 * span)),
             maybe(rng.randint(-5, span)),
             maybe(rng.choice(["x", "xy", "Y", "NA", "é", "a,b", 'q"'])),
             maybe(rng.randint(-40, 40) / 4))
            for _ in range(rng.choice([0, 1, 12, 30, 30, 60]))]
    return [row for row in rows if row != (None,) * 4]  # That is a blank row.


class Queries:
    def __init__(self, rng):
        self.rng = rng
        self.aliases = 0

    def pick(self, *makers):
        return self.rng.choice(makers)()

    def column(self, scope, names="ab"):
        return f"{self.rng.choice(scope)}.{self.rng.choice(names)}"

    def number(self, scope, depth=2):
        if depth == 0 or self.rng.random() < 0.55:
            return self.column(scope)

        def sub():
            return self.number(scope, depth - 1)

        return self.pick(
            lambda: f"({sub()} {self.rng.choice('+-*')} {sub()})",
            lambda: f"({sub()} {self.rng.choice('/%')} nullif({sub()}, 0))",
            lambda: f"({sub()} + {self.rng.randint(-3, 3)})",
            lambda: f"coalesce({sub()}, {sub()}, -1)",
            lambda: f"abs({sub()})",
            lambda: f"length({self.text(scope)})",
            lambda: f"CASE WHEN {self.condition(scope, depth - 1)} "
                    f"THEN {sub()} ELSE {sub()} END",
            lambda: f"(SELECT max(b) FROM {self.rng.choice(TABLES)})",
            lambda: self.scalar_subquery(scope, depth - 1),
            lambda: self.scalar_subquery(scope, depth - 1))

    def correlated(self, scope, depth):
        """The FROM and WHERE of a subquery, and its own table's alias."""
        table, alias = self.table(self.rng.choice([0, 0, 1]), scope)
        both = [alias, *scope]
        if self.rng.random() < 0.2:
            other, its_alias = self.table(0)
            kind = self.rng.choice(["", "LEFT", "FULL"])
            table += (f" {kind} JOIN {other} ON {self.column([its_alias])} = "
                      f"{self.column([alias] if kind == 'FULL' else both)}")
        conditions = self.rng.sample([
            f"{self.column([alias])} = {self.column(scope)}",
            f"{alias}.c = {self.column(scope, 'c')}",
            f"{self.column([alias])} < {self.column(scope)}",
            self.condition(both, depth)], self.rng.randrange(3))
        where = " WHERE " + " AND ".join(conditions) if conditions else ""
        return f"FROM {table}{where}", alias

    def scalar_subquery(self, scope, depth):
        rest, alias = self.correlated(scope, depth)
        own = self.column([alias])
        return self.rng.choice([
            f"(SELECT count(*) {rest})",
            f"(SELECT sum({own} * {self.column(scope)}) + count({own}) "
            f"{rest})",
            f"(SELECT count(DISTINCT {own}) {rest} HAVING count(*) <> 2)",
            f"(SELECT {own} {rest} ORDER BY 1 NULLS LAST LIMIT 1 OFFSET 1)",
            f"(SELECT count(*) {rest} GROUP BY {own} ORDER BY 1 DESC LIMIT 1)",
            f"(SELECT {self.column(scope)} + 1)"])

    def quantified(self, scope, depth):
        """SQLite has no ANY or ALL, so it gets their definition."""
        value = self.column(scope)
        sign = self.rng.choice(["=", "<>", "<", "<=", ">", ">="])
        rest, alias = self.correlated(scope, depth - 1)
        rows = f"(SELECT {self.column([alias])} AS v {rest})"
        word, decisive = self.rng.choice([("ANY", 1), ("ALL", 0)])
        return either(
            f"{value} {sign} {word} {rows}",
            f"CASE WHEN EXISTS (SELECT 1 FROM {rows} WHERE ({value} {sign} v) "
            f"= {decisive}) THEN {decisive} WHEN EXISTS (SELECT 1 FROM {rows} "
            f"WHERE ({value} {sign} v) IS NULL) THEN NULL "
            f"ELSE {1 - decisive} END")

    def window(self, scope):
        """Ties in its order are rows that it cannot tell apart."""
        rng = self.rng
        value = self.column(scope, "abd")
        keys = [f"{key} {rng.choice(['ASC', 'DESC'])} NULLS "
                f"{rng.choice(['FIRST', 'LAST'])}"
                for key in (self.column(scope), value)]
        partition = rng.choice(["", "PARTITION BY "
                                + self.column(scope, "ac")])
        first, last = sorted(rng.choices([-99, -3, -1, 0, 1, 2, 99], k=2))
        ends = [{-99: "UNBOUNDED PRECEDING", 0: "CURRENT ROW",
                 99: "UNBOUNDED FOLLOWING"}.get(
            end, f"{abs(end)} {'PRECEDING' if end < 0 else 'FOLLOWING'}")
            for end in (min(first, 2), max(last, -3))]
        frame = f"BETWEEN {ends[0]} AND {ends[1]}"
        fold = rng.choice(["sum", "count", "min", "max", "avg"])
        function, order, frame = rng.choice([
            (rng.choice(["row_number()", "ntile(4)", f"lag({value})",
                         f"lead({value}, 2, -7)"]), keys, ""),
            (rng.choice(["rank()", "dense_rank()", "percent_rank()",
                         "cume_dist()", f"{fold}({value})"]), keys[:1], ""),
            (f"{fold}({value})", keys[:1], "RANGE " + frame),
            (f"{fold}({value}) FILTER (WHERE {value} <> 1)", [], ""),
            (rng.choice([f"{fold}({value})", f"first_value({value})",
                         f"last_value({value})", f"nth_value({value}, 2)"]),
             keys, "ROWS " + frame)])
        order = "ORDER BY " + ", ".join(order) if order else ""
        return f"{value}, {function} OVER ({partition} {order} {frame})"

    def text(self, scope):
        column = self.column(scope, "c")
        return self.rng.choice([column, column, f"substr({column}, 1, 1)",
                                f"({column} || 'z')"])

    def value(self, scope):
        return self.pick(lambda: self.number(scope), lambda: self.text(scope),
                         lambda: self.column(scope, "d"))

    def subquery(self, scope, depth):
        rest, alias = self.correlated(scope, depth - 1)
        own = self.column([alias])
        other = f"SELECT b FROM t WHERE a > {self.column(scope)}"
        return self.rng.choice(3 * [f"(SELECT {own} {rest})"] + [
            f"(SELECT DISTINCT {own} + {self.column(scope)} {rest})",
            f"(SELECT max({own}) {rest})",
            f"(SELECT {own} {rest} GROUP BY {own} HAVING count(*) > 1)",
            f"(SELECT {own} {rest} ORDER BY 1 NULLS FIRST LIMIT 2)",
            f"(SELECT rank() OVER (ORDER BY {own} NULLS LAST) {rest})",
            f"(SELECT {own} {rest} "
            f"{self.rng.choice(['UNION', 'EXCEPT', 'INTERSECT'])} {other})"])

    def condition(self, scope, depth=2, subqueries=True):
        maybe_not = self.rng.choice(["", "NOT "])
        comparison = self.rng.choice(["=", "<>", "<", "<=", ">", ">="])
        makers = [
            lambda: f"{self.column(scope)} {comparison} "
                    f"{self.column(scope, 'abd')}",
            lambda: f"{self.column(scope)} IS {maybe_not}NULL",
            lambda: f"{self.column(scope)} {maybe_not}BETWEEN 0 AND 4",
            lambda: f"{self.column(scope)} {maybe_not}IN (0, 1, "
                    f"{self.rng.choice(['NULL', '2'])})",
            lambda: f"{self.text(scope)} {maybe_not}LIKE "
                    f"'{self.rng.choice(['x%', '_', '%a%'])}'"]
        if depth > 0:
            makers += 2 * [
                lambda: f"{maybe_not}("
                f"{self.condition(scope, depth - 1, subqueries)} "
                f"{self.rng.choice(['AND', 'OR'])} "
                f"{self.condition(scope, depth - 1, subqueries)})"]
        if depth > 0 and subqueries:
            makers += [
                lambda: f"{self.number(scope, depth - 1)} {comparison} 2",
                lambda: self.quantified(scope, depth),
                lambda: f"{maybe_not}EXISTS {self.subquery(scope, depth)}",
                lambda: f"{self.column(scope)} {maybe_not}IN "
                        f"{self.subquery(scope, depth)}"]
        return self.pick(*makers)

    def table(self, depth, outer=None):
        self.aliases += 1
        alias = f"x{self.aliases}"
        name = self.rng.choice(TABLES)
        if depth > 0 and self.rng.random() < 0.3:
            name = self.rng.choice([
                "w", f"(SELECT DISTINCT a, b, c, d FROM {name})",
                f"(SELECT a, count(*) AS b, min(c) AS c, sum(d) AS d "
                f"FROM {name} GROUP BY a)",
                f"(SELECT * FROM {name} UNION ALL SELECT b, a, c, d FROM t)",
                f"(SELECT * FROM {name} ORDER BY a NULLS FIRST, b NULLS LAST, "
                f"c DESC NULLS LAST, d NULLS LAST LIMIT 7 OFFSET 1)"])
        elif outer and self.rng.random() < 0.15:
            name = f"(SELECT * FROM {name} WHERE b <> {self.column(outer)})"
        return f"{name} AS {alias}", alias

    def source(self):
        text, alias = self.table(1)
        scope = [alias]
        for _ in range(self.rng.choice([0, 1, 1, 2, 3])):
            table, alias = self.table(1)
            key = self.rng.choice(["ab", "ab", "c", "ad"])
            on = f"{self.column(scope, key)} = {self.column([alias], key)}"
            scope.append(alias)
            kind = self.rng.choice(["", "", "LEFT", "LEFT", "FULL", "RIGHT"])
            other = self.condition(scope, 1, subqueries=kind in ("", "LEFT"))
            on = self.rng.choice([on, on, on, f"{on} AND {other}", other])
            text += self.rng.choice(
                4 * [f" {kind} JOIN {table} ON {on}"]
                + [f" CROSS JOIN {table}"])
        if self.rng.random() < 0.6:
            text += f" WHERE {self.condition(scope)}"
        return text, scope

    def aggregate(self, scope):
        function = self.rng.choice(["count", "sum", "min", "max", "avg"])
        distinct = self.rng.choice(["", "", "DISTINCT "])
        return self.rng.choice([
            "count(*)", f"max({self.text(scope)})",
            f"{function}({distinct}{self.number(scope, 1)})",
            f"{function}({distinct}{self.column(scope, 'd')})"])

    def select(self):
        """Returns a query and its number of columns."""
        source, scope = self.source()
        kind = self.rng.randrange(5)
        if kind == 4:
            return f"SELECT {self.window(scope)} FROM {source}", 2
        if kind == 0:
            other, its_scope = self.source()
            operator = self.rng.choice(["UNION", "UNION ALL", "INTERSECT",
                                        "EXCEPT"])
            return (f"SELECT {self.column(scope)}, {self.text(scope)} FROM "
                    f"{source} {operator} SELECT {self.column(its_scope)}, "
                    f"{self.text(its_scope)} FROM {other}"), 2
        if kind == 1:
            values = [self.value(scope) for _ in range(self.rng.randint(1, 3))]
            distinct = self.rng.choice(["", "DISTINCT "])
            return (f"SELECT {distinct}{', '.join(values)} FROM {source}",
                    len(values))
        keys = [self.rng.choice([self.column(scope, "abcd"), self.text(scope)])
                for _ in range(self.rng.randrange(3))]
        values = keys + [self.aggregate(scope)
                         for _ in range(self.rng.randint(1, 3))]
        text = f"SELECT {', '.join(values)} FROM {source}"
        if keys:
            text += f" GROUP BY {', '.join(keys)}" + self.rng.choice([
                "", "", " HAVING count(*) > 1",
                " HAVING count(*) NOT IN (SELECT a FROM t WHERE a > 0)"])
        return text, len(values)

    def query(self):
        """Returns a query, and whether it fixes the order of its rows."""
        text, width = self.select()
        text = "WITH w AS (SELECT * FROM s WHERE b <> 1) " + text
        if self.rng.random() < 0.5:
            return text, False
        text += " ORDER BY " + ", ".join(
            f"{i + 1} {self.rng.choice(['ASC', 'DESC'])} "
            f"NULLS {self.rng.choice(['FIRST', 'LAST'])}"
            for i in range(width))
        return text + self.rng.choice(["", " LIMIT 5 OFFSET 2"]), True
