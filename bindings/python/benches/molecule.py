"""Fetching one molecule with its values from Python, beside `sqlite3` with a recursive query.

The model is the girder of `benches/suite`: 18,000 reinforcing bars of 37 tuples each. Both sides
make a Python object of every tuple and of every value, and are first checked to give the same.
"""

import random
import sqlite3
import statistics
import struct
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import xquel

BARS = 18_000
SAMPLE = 1_000
ROUNDS = 21

# SQLite's best set-up for reading, as in `benches/suite`: edges clustered by source and indexed by
# target, a copy of each node's references in its own row, and all pages cached and mapped.
SCHEMA = """
    pragma locking_mode = exclusive; pragma journal_mode = wal;
    pragma cache_size = -1000000; pragma mmap_size = 2000000000; pragma temp_store = memory;
    create table node (id integer primary key, t1 text, t2 text, x real, y real, z real,
                       flag integer, targets blob);
    create table edge (source integer, position integer, target integer,
                       primary key (source, position)) without rowid;
    create index edge_up on edge (target, source);
"""
RECURSIVE = """
    with recursive member (id) as (select ? union select target from member join edge on source = id)
    select node.* from member cross join node using (id)
"""

Rows = list[tuple[Any, ...]]


def girder() -> Iterator[str]:
    """The instances of the IFC file."""
    generator, count = random.Random(2017), 0
    records: list[str] = []

    def add(record: str) -> str:
        nonlocal count
        count += 1
        records.append(f"#{count}={record};\n")
        return f"#{count}"

    def point() -> str:
        x, y, z = (generator.randrange(3_000_000) / 100 for _ in range(3))
        return add(f"IFCCARTESIANPOINT(({x:.2f},{y:.2f},{z:.2f}))")

    def segment() -> str:
        line = add(f"IFCPOLYLINE(({point()},{point()}))")
        return add(f"IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{line})")

    for bar in range(BARS):
        curve = add(f"IFCCOMPOSITECURVE(({','.join(segment() for _ in range(8))}),.F.)")
        disk = add(f"IFCSWEPTDISKSOLID({curve},{generator.randrange(5, 16)}.5,$,$,$)")
        body = add(f"IFCSHAPEREPRESENTATION($,'Body','AdvancedSweptSolid',({disk}))")
        shape = add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({body}))")
        name = f"'{generator.getrandbits(84):022x}',$,'Bar {bar}'"
        add(f"IFCREINFORCINGBAR({name},$,$,$,{shape},$,$,$,$,$,$,$)")
        yield from records
        records.clear()


def node(member: xquel.Tuple) -> tuple[Any, ...]:
    """A tuple as SQLite's row, which is spared the name of its model and of its relation."""
    _model, step_id, *values = member.values()
    leaves = [leaf for it in values for leaf in (it if isinstance(it, list) else [it])]

    def columns(kind: type, count: int) -> list[Any]:
        found = [leaf for leaf in leaves if type(leaf) is kind]
        assert len(found) <= count
        return found + [None] * (count - len(found))

    targets = [leaf.Step_id for leaf in leaves if isinstance(leaf, xquel.Tuple)]
    packed = struct.pack(f"<{len(targets)}I", *targets)
    return (step_id, *columns(str, 2), *columns(float, 3), *columns(bool, 1), packed)


def load(directory: Path) -> None:
    file = directory / "girder.ifc"
    file.write_text(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
        "FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;\n"
        f"{''.join(girder())}ENDSEC;\nEND-ISO-10303-21;\n"
    )
    with closing(xquel.connect(directory / "xquel", autocommit=True)) as db:
        db.execute("import $1", [file])


def copy(db: xquel.Connection, peer: sqlite3.Connection) -> None:
    peer.executescript(SCHEMA)
    for (molecule,) in db.execute("retrieve objects(IfcReinforcingBar)"):
        nodes = sorted(node(member) for member in molecule)
        peer.executemany("insert into node values (?, ?, ?, ?, ?, ?, ?, ?)", nodes)
        edges = [
            (row[0], position, target)
            for row in nodes
            for position, (target,) in enumerate(struct.iter_unpack("<I", row[-1]))
        ]
        peer.executemany("insert into edge values (?, ?, ?)", edges)
    peer.executescript("analyze; pragma wal_checkpoint(truncate);")


def race(fetches: Sequence[Callable[[Any], Rows]], bars: Rows) -> list[float]:
    """The median microseconds that each takes for a bar, over rounds in which they take turns."""
    times: list[list[float]] = [[] for _ in fetches]
    for _ in range(ROUNDS):
        for fetch, own in zip(fetches, times, strict=True):
            start = time.perf_counter()
            for bar in bars:
                fetch(bar)
            own.append((time.perf_counter() - start) / len(bars) * 1e6)
    return [statistics.median(own) for own in times]


def compare(db: xquel.Connection, peer: sqlite3.Connection) -> None:
    everyone = db.execute("range of b is IfcReinforcingBar retrieve (b, b.Step_id)").fetchall()
    bars = random.Random(1).choices(everyone, k=SAMPLE)
    cursor, peer_cursor = db.cursor(), peer.cursor()

    def direct(bar: Any) -> Rows:
        return db.molecule(bar[0]).values()

    def one_by_one(bar: Any) -> Rows:
        return [member.values() for member in db.molecule(bar[0])]

    def statement(bar: Any) -> Rows:
        molecule: xquel.Molecule = cursor.execute("retrieve objects($1)", bar[:1]).fetchone()[0]
        return molecule.values()

    def recursive(bar: Any) -> Rows:
        return peer_cursor.execute(RECURSIVE, bar[1:]).fetchall()

    for bar in bars:
        assert sorted(map(node, db.molecule(bar[0]))) == sorted(recursive(bar))
        assert direct(bar) == statement(bar) == one_by_one(bar) and len(direct(bar)) == 37
    calls = {
        "`molecule(ref).values()`": direct,
        "`retrieve objects($1)`, then `values()`": statement,
        "`molecule(ref)`, then `values()` of each member": one_by_one,
    }
    *own, theirs = race([*calls.values(), recursive], bars)
    print(f"| call | xquel | sqlite3 {sqlite3.sqlite_version} | ratio |\n|---|---:|---:|---|")
    for name, ours in zip(calls, own, strict=True):
        print(f"| {name} | {ours:.1f} µs | {theirs:.1f} µs | {theirs / ours:.1f}× faster |")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        load(directory)
        with (
            closing(xquel.connect(directory / "xquel")) as db,
            closing(sqlite3.connect(directory / "sqlite")) as peer,
        ):
            copy(db, peer)
            compare(db, peer)


if __name__ == "__main__":
    main()
