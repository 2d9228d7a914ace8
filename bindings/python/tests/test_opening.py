"""Opening and closing: locations, options, and who holds the directory."""

import gc
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import xquel
from xquel import Connection, Ref


def opening_elsewhere(path: Path) -> str:
    """How another process fares: "opened", or the code of its error."""
    script = (
        "import sys, xquel\n"
        "try: xquel.connect(sys.argv[1]); print('opened')\n"
        "except xquel.Error as error: print(error.code)"
    )
    return subprocess.check_output([sys.executable, "-c", script, path], text=True).strip()


def test_databases_in_memory_are_apart() -> None:
    first = xquel.connect(":memory:").execute("create A (x = i4)").connection
    assert first.execute("print A").fetchall() == []
    with pytest.raises(xquel.ProgrammingError):
        xquel.connect().execute("print A")
    assert not Path(":memory:").exists()


def test_any_spelling_of_a_path_connects_to_the_same_database(db: Connection, path: Path) -> None:
    for location in (str(path), os.fsencode(path), path / ".." / path.name):
        other = xquel.connect(location, cache=1 << 20)
        assert other.execute("retrieve (Part.name)").fetchall() == [("lid",)]
        with pytest.raises(xquel.ProgrammingError):
            other.execute("retrieve (p.name)")
        other.close()
    assert opening_elsewhere(path) == "in_use"


def test_close_releases_the_directory_from_cursors_and_molecules(
    db: Connection, path: Path
) -> None:
    db.execute("range of n is series(1, 9999) append Box (W = n) compact")
    cursors = [db.execute(text) for text in ("print Box", "retrieve objects(Box)", "dump") * 9]
    molecule = db.molecule(Ref("Part", 1))
    db.close()
    assert opening_elsewhere(path) == "opened"
    assert molecule.root.shape.W == 4
    with pytest.raises(xquel.ProgrammingError):
        cursors[0].fetchall()


def test_a_forgotten_connection_is_collected_despite_its_functions(path: Path) -> None:
    def forget() -> None:
        db = xquel.connect(path)
        db.create_function("own", 0, lambda: id(db))

    forget()
    gc.collect()
    assert opening_elsewhere(path) == "opened"


def test_read_only(db: Connection, path: Path) -> None:
    beside = xquel.connect(path, read_only=True)
    db.close()
    for _ in ("beside a writer", "alone"):
        with pytest.raises(xquel.OperationalError) as caught:
            beside.execute("delete Box")
        assert caught.value.code == "read_only" and not beside.in_transaction
        with beside.transaction():
            assert beside.execute("retrieve (Box.W)").fetchall() == [(4.0,)]
        beside.close()
        beside = xquel.connect(path, read_only=True)
    with pytest.raises(xquel.OperationalError, match="read-only"):
        xquel.connect(path)
    with pytest.raises(xquel.DatabaseError):
        xquel.connect(path / "missing", read_only=True)


@pytest.mark.parametrize(
    "options",
    [
        {"database": ""},
        {"database": "a\0b"},
        {"timeout": -1},
        {"timeout": float("nan")},
        {"cache": -1},
    ],
)
def test_bad_options_are_refused(options: dict[str, Any]) -> None:
    with pytest.raises(ValueError):
        xquel.connect(**options)


def test_extreme_options_work() -> None:
    for timeout in (0, float("inf")):
        db = xquel.connect(timeout=timeout, cache=0)
        assert db.execute("create A (x = i4) append A (x = 1) print A").fetchall() == [(1,)]


def test_a_directory_of_other_things_is_no_database(tmp_path: Path) -> None:
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(xquel.DatabaseError) as caught:
        xquel.connect(tmp_path)
    assert caught.value.code == "not_a_database"


def test_a_forked_child_cannot_write_behind_its_parent(path: Path) -> None:
    script = """
import os, sys, xquel
db = xquel.connect(sys.argv[1])
db.execute("create A (x = i4)")
if os.fork() == 0:
    for call in (lambda: db.execute("append A (x = 1)"), lambda: xquel.connect(sys.argv[1])):
        try: call()
        except xquel.Error as error: print(error.code, flush=True)
    sys.exit()
os.wait()
print(db.execute("append A (x = 2) commit check").fetchall())
"""
    output = subprocess.check_output([sys.executable, "-c", script, path], text=True, timeout=60)
    assert output.split() == ["misuse", "misuse", "[]"]


def test_a_directory_that_is_made_anew_is_a_new_database(db: Connection, path: Path) -> None:
    path.rename(path.with_name("old"))
    path.mkdir()
    with pytest.raises(xquel.ProgrammingError, match="Part"):
        xquel.connect(path).execute("print Part")
