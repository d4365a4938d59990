"""Seeded tables and queries on which PostgreSQL and SQLite agree."""

TABLES = ["r", "s", "t"]


def random_rows(rng):
    """Rows of a, b (integers), c (text) and d (decimal), with NULLs."""
    span = rng.choice([3, 8, 40])

    def maybe(value):
        return None if rng.random() < 0.15 else value

    return [(maybe(int(rng.random() ** 3 * span)),
             maybe(rng.randint(-5, span)),
             maybe(rng.choice(["x", "xy", "Y", "NA", "é", "a,b", 'q"'])),
             maybe(rng.randint(-40, 40) / 4))
            for _ in range(rng.choice([0, 1, 12, 30, 30, 60]))]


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
            lambda: f"(SELECT max(b) FROM {self.rng.choice(TABLES)})")

    def text(self, scope):
        column = self.column(scope, "c")
        return self.rng.choice([column, column, f"substr({column}, 1, 1)",
                                f"({column} || 'z')"])

    def value(self, scope):
        return self.pick(lambda: self.number(scope), lambda: self.text(scope),
                         lambda: self.column(scope, "d"))

    def subquery(self, scope, depth):
        table, alias = self.table(0)
        conditions = self.rng.sample([
            f"{self.column([alias])} = {self.column(scope)}",
            f"{alias}.c = {self.column(scope, 'c')}",
            f"{self.column([alias])} < {self.column(scope)}",
            self.condition([alias], depth - 1)], self.rng.randrange(3))
        where = " WHERE " + " AND ".join(conditions) if conditions else ""
        return f"(SELECT {self.column([alias])} FROM {table}{where})"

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
                lambda: f"{maybe_not}EXISTS {self.subquery(scope, depth)}",
                lambda: f"{self.column(scope)} {maybe_not}IN "
                        f"{self.subquery(scope, depth)}"]
        return self.pick(*makers)

    def table(self, depth):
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
        return f"{name} AS {alias}", alias

    def source(self):
        text, alias = self.table(1)
        scope = [alias]
        for _ in range(self.rng.choice([0, 1, 1, 2])):
            table, alias = self.table(1)
            key = self.rng.choice(["ab", "ab", "c", "ad"])
            on = f"{self.column(scope, key)} = {self.column([alias], key)}"
            scope.append(alias)
            other = self.condition(scope, 1, subqueries=False)
            on = self.rng.choice([on, on, on, f"{on} AND {other}", other])
            text += self.rng.choice(
                2 * [f" JOIN {table} ON {on}", f" LEFT JOIN {table} ON {on}"]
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
        kind = self.rng.randrange(4)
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
