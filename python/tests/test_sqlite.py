"""Seeded random SELECT statements give the rows that SQLite gives on the same data.

The statements keep clear of the intended differences. CoveyDB checks types, compares plain integer
ids as numbers, fails when an integer overflows, and keeps the fractions in the remainder of floats.
"""

import csv
import random
import sqlite3

import pytest

import coveydb

NODES, EDGES, STATEMENTS = 120, 400, 400
WORDS = ["ant", "Ant", "anteater", "bee", "a_b", "50%", "it's", "zèbre", "Émile", "x y", "B"]
PATTERNS = ["a%", "%e%", "_ee", "A_T", "%", "%\\%", "%'%", "z_bre", "é%", "n1%", "%_%_", "n_2_", ""]
IDS = [f"n{number:03}" for number in range(NODES)]

# For each source: its name in SQLite, and its columns by type.
NODE_COLUMNS = {
    "integer": ["degree", "in_degree", "out_degree", "small", "signed", "cluster"],
    "float": ["score"],
    "text": ["id", "word"],
    "boolean": ["flag", "picked"],
}
SOURCES = {
    "g": ("nodes", NODE_COLUMNS),
    "edges(g)": (
        "edges",
        {
            "integer": ['"source.small"', '"target.signed"', '"target.cluster"'],
            "float": ["weight", '"source.score"'],
            "text": ["source", "target", '"target.word"'],
            "boolean": ['"source.flag"', '"target.picked"'],
        },
    ),
}


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


@pytest.fixture(scope="module")
def engines(tmp_path_factory):
    directory, rng = tmp_path_factory.mktemp("sqlite"), random.Random(0)

    def sometimes(value):
        return None if rng.random() < 0.2 else value

    # Quarters add up exactly, in any order.
    pairs = rng.sample([(u, v) for u in IDS[5:] for v in IDS[5:]], EDGES)
    edges = [(u, v, rng.randint(1, 12) / 4) for u, v in pairs]
    nodes = [
        [
            id,
            sometimes(rng.randint(0, 4)),
            sometimes(rng.randint(-20, 20)),
            sometimes(rng.randint(-16, 16) / 4),
            sometimes(rng.choice(WORDS)),
            sometimes(rng.random() < 0.5),
        ]
        for id in IDS
    ]
    header = ["id", "small", "signed", "score", "word", "flag"]
    with coveydb.connect() as db:
        edge_file = write_csv(directory / "edges.csv", [("source", "target", "weight"), *edges])
        db.load("g", edge_file, directed=True)
        db.execute("LOAD NODES INTO g FROM ?", [write_csv(directory / "n.csv", [header, *nodes])])
        db.execute("CLUSTER g USING leiden; SAMPLE g USING ur 0.4 INTO picked")
        computed = {id: rest for id, *rest in db.query("SELECT id, cluster, picked FROM g")}

        lite = sqlite3.connect(":memory:")
        lite.execute(f"CREATE TABLE given({', '.join(header)}, cluster, picked)")
        lite.executemany(
            "INSERT INTO given VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            [node + computed[node[0]] for node in nodes],
        )
        lite.execute("CREATE TABLE pairs(source, target, weight)")
        lite.executemany("INSERT INTO pairs VALUES (?, ?, ?)", edges)
        ends = ", ".join(
            f'{end[0]}.{name} AS "{end}.{name}"'
            for end in ("source", "target")
            for name in [*header[1:], "cluster", "picked"]
        )
        lite.executescript(f"""
            CREATE TABLE nodes AS SELECT *, in_degree + out_degree AS degree FROM (SELECT *,
                (SELECT count(*) FROM pairs WHERE target = id) AS in_degree,
                (SELECT count(*) FROM pairs WHERE source = id) AS out_degree FROM given);
            CREATE TABLE edges AS SELECT pairs.*, {ends}
                FROM pairs JOIN given s ON s.id = source JOIN given t ON t.id = target;
        """)
        yield db, lite
        lite.close()


def quote(text):
    return "'" + text.replace("'", "''") + "'"


class Expressions:
    """Draws expressions of a given type over some columns."""

    def __init__(self, rng, columns):
        self.rng, self.columns = rng, columns

    def constant(self, kind):
        if self.rng.random() < 0.06:
            return "NULL"
        return {
            "integer": str(self.rng.randint(-3, 6)),
            "float": repr(self.rng.randint(-12, 12) / 4),
            "text": quote(self.rng.choice(self.rng.choice([WORDS, IDS]))),
            "boolean": self.rng.choice(["TRUE", "FALSE"]),
        }[kind]

    def leaf(self, kind):
        is_column = self.columns.get(kind) and self.rng.random() < 0.75
        return self.rng.choice(self.columns[kind]) if is_column else self.constant(kind)

    def draw(self, kind, depth):
        if kind == "boolean" and depth > 0:
            return f"({self.condition(depth)})"
        if kind in ("text", "boolean") or depth <= 0 or self.rng.random() < 0.3:
            return self.leaf(kind)
        left = self.draw(kind, depth - 1)
        right = self.draw(self.rng.choice([kind, "integer", "integer", "boolean"]), depth - 1)
        signs = "+-*/%" if kind == "integer" else "+-*%"
        binary = f"{left} {self.rng.choice(signs)} {right}"
        # Without parentheses, precedence is tested too.
        forms = [binary, binary, f"({binary})", f"- {left}", f"abs({left})"]
        if kind == "float":
            forms += [f"({left}) / {self.rng.choice(['0', '2', '-4.0'])}", f"round({left})"]
        return self.rng.choice(forms)

    def condition(self, depth):
        rng = self.rng
        if depth > 1 and rng.random() < 0.7:
            left, right = self.condition(depth - 1), self.condition(depth - 1)
            joined = f"{left} {rng.choice(['AND', 'OR'])} {right}"
            return rng.choice([joined, joined, f"({joined})", f"NOT {joined}", f"NOT ({joined})"])
        kinds = rng.choice([["integer"], ["integer", "float"], ["text"], ["boolean", "integer"]])
        first, second, third = (self.draw(rng.choice(kinds), depth - 1) for _ in range(3))
        constants = [self.constant(rng.choice(kinds)) for _ in range(rng.randint(1, 4))]
        maybe_not = rng.choice(["", "", "NOT "])
        return rng.choice(
            [
                f"{first} {rng.choice(['=', '!=', '<>', '<', '<=', '>', '>='])} {second}",
                f"{first} {rng.choice(['<', '>='])} {second}",
                # These three can become look-ups and bitmaps.
                f"{self.leaf(kinds[0])} = {constants[0]}",
                f"{self.leaf(kinds[0])} {maybe_not}IN ({', '.join(constants)})",
                self.leaf("boolean"),
                f"{first} {maybe_not}IN ({second}, {third})",
                f"{first} {maybe_not}BETWEEN {second} AND {third}",
                f"{self.leaf('text')} {maybe_not}LIKE {quote(rng.choice(PATTERNS))}",
                f"{first} IS {maybe_not}NULL",
            ]
        )

    def typed(self, depth):
        """An expression of any type that reads a column, and that type."""
        while True:
            kind = self.rng.choice(list(NODE_COLUMNS))
            text = self.draw(kind, self.rng.randint(0, depth))
            if any(column in text for names in self.columns.values() for column in names):
                return text, kind


def aggregate(rng, rows):
    """An aggregate, and its type."""
    argument, kind = rows.typed(1)
    function = rng.choice(["count", "min", "max"] + ["sum", "avg"] * (kind != "text"))
    if function == "count" and rng.random() < 0.4:
        return "count(*)", "integer"
    summed = "float" if kind == "float" else "integer"
    kind = {"count": "integer", "avg": "float", "sum": summed}.get(function, kind)
    return f"{function}({rng.choice(['', '', 'DISTINCT '])}{argument})", kind


def statement(rng, columns):
    """A statement with {source} in it, and whether it fixes the order of its rows."""
    rows = Expressions(rng, columns)
    where = f" WHERE {rows.condition(rng.randint(1, 3))}" if rng.random() < 0.8 else ""
    grouping, scope = "", rows
    if rng.random() < 0.5:
        keys = [rows.typed(1) for _ in range(rng.choice([0, 1, 1, 2]))]
        aggregates = [aggregate(rng, rows) for _ in range(rng.randint(1, 3))]
        grouped = {}
        for text, kind in keys + aggregates:
            grouped.setdefault(kind, []).append(f"({text})")
        scope = Expressions(rng, grouped)
        items = [text for text, _ in keys if rng.random() < 0.8]
        items += [text for text, _ in aggregates] + [scope.typed(1)[0]]
        if keys:
            grouping = f" GROUP BY {', '.join(text for text, _ in keys)}"
            grouping += f" HAVING {scope.condition(2)}" if rng.random() < 0.5 else ""
    else:
        items = [rows.typed(2)[0] for _ in range(rng.randint(1, 4))]

    distinct = rng.random() < 0.25
    listed = ", ".join(f"{item} AS c{at}" for at, item in enumerate(items))
    text = f"SELECT {'DISTINCT ' * distinct}{listed} FROM {{source}}{where}{grouping}"
    is_ordered = rng.random() < 0.6
    if is_ordered:
        # All outputs are among the keys, so rows that tie are alike.
        order = [rng.choice([f"c{at}", str(at + 1), item]) for at, item in enumerate(items)]
        order += [] if distinct else [scope.typed(1)[0]]
        rng.shuffle(order)
        text += " ORDER BY " + ", ".join(key + rng.choice(["", " ASC", " DESC"]) for key in order)
        if rng.random() < 0.5:
            text += f" LIMIT {rng.randint(0, 30)}" + rng.choice(["", f" OFFSET {rng.randrange(9)}"])
    return text, is_ordered


def comparable(rows, is_ordered):
    def cell(value):
        # SQLite has no booleans. Integers and floats must stay apart, but 0.0 and -0.0 are one.
        if isinstance(value, float):
            return "float", round(value, 9) + 0.0
        return ("integer", int(value)) if isinstance(value, int) else (type(value).__name__, value)

    rows = [tuple(map(cell, row)) for row in rows]
    return rows if is_ordered else sorted(rows)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("source", SOURCES)
def test_random_statements_agree_with_sqlite(engines, source, seed):
    (db, lite), (table, columns) = engines, SOURCES[source]
    rng, with_rows = random.Random(f"{source} {seed}"), 0
    for _ in range(STATEMENTS):
        text, is_ordered = statement(rng, columns)
        # CoveyDB writes source.p without quotes.
        ours = text.format(source=source).replace('"', "")
        expected = comparable(lite.execute(text.format(source=table)), is_ordered)
        assert comparable(db.query(ours), is_ordered) == expected, ours
        with_rows += bool(expected)
    assert with_rows > STATEMENTS / 2
