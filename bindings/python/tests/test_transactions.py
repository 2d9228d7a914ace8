"""When a transaction opens, and what ends it."""

from contextlib import closing
from pathlib import Path

import pytest

import xquel
from xquel import Connection

APPEND = "append Box (W = 1)"


def boxes(db: Connection) -> int:
    return len(db.execute("print Box").fetchall())


def committed(path: Path) -> int:
    with closing(xquel.connect(path)) as other:
        return boxes(other)


def test_a_change_opens_a_transaction(db: Connection, path: Path) -> None:
    db.execute("create Nut (size = i4) print Box")
    assert not db.in_transaction
    db.execute(f"{APPEND} create Bolt (size = i4)")
    assert (db.in_transaction, boxes(db), committed(path)) == (True, 2, 1)
    db.rollback()
    assert boxes(db) == 1
    assert db.execute("print Nut").fetchall() == []
    with pytest.raises(xquel.ProgrammingError):
        db.execute("print Bolt")
    db.execute(APPEND)
    db.commit()
    db.commit()
    db.rollback()
    assert committed(path) == 2


def test_close_rolls_back(db: Connection, path: Path) -> None:
    db.execute(APPEND)
    db.close()
    assert committed(path) == 1


def test_a_failure_undoes_only_itself(db: Connection) -> None:
    for is_open in (False, True):
        with pytest.raises(xquel.IntegrityError):
            db.execute("append Part (shape = Box#99)")
        assert db.in_transaction == is_open
        db.execute(APPEND)
    assert boxes(db) == 3


def test_autocommit(db: Connection, path: Path) -> None:
    db.execute(APPEND)
    db.autocommit = True
    db.execute(APPEND)
    assert committed(path) == 3
    db.execute(f"begin {APPEND}")
    db.rollback()
    assert boxes(db) == 3


@pytest.mark.parametrize("autocommit", [False, True])
@pytest.mark.parametrize("is_explicit", [False, True])
def test_a_block_commits_or_undoes_all_of_itself(
    db: Connection, path: Path, autocommit: bool, is_explicit: bool
) -> None:
    db.autocommit = autocommit
    with pytest.raises(KeyError), db.transaction() if is_explicit else db:
        db.execute("create Nut (size = i4)")
        db.executescript(APPEND)
        raise KeyError
    with db.transaction() if is_explicit else db as same:
        same.execute(f"create Nut (size = i4) {APPEND}")
    assert (db.in_transaction, committed(path)) == (False, 2)


def test_a_transaction_starts_after_what_was_pending(db: Connection, path: Path) -> None:
    with db:
        db.execute(APPEND)
        with pytest.raises(xquel.ProgrammingError, match="inside a transaction"), db.transaction():
            db.execute(APPEND)
            db.transaction().__enter__()
    assert committed(path) == 2


def test_statements_may_end_the_transaction(db: Connection, path: Path) -> None:
    db.execute(f"{APPEND} commit {APPEND} abort {APPEND} begin {APPEND} abort")
    assert (db.in_transaction, committed(path)) == (False, 3)


def test_what_cannot_be_in_a_transaction_commits_first(db: Connection, path: Path) -> None:
    for text in ("save version one", "compact", "create workspace w", "use w", "checkin"):
        db.execute(APPEND)
        db.execute(text)
        assert not db.in_transaction
    assert committed(path) == 6
    db.execute(f"use main {APPEND} backup $1", [path.with_name("copy")])
    assert committed(path.with_name("copy")) == 7


def test_but_never_one_that_was_begun(db: Connection) -> None:
    with pytest.raises(xquel.ProgrammingError, match="inside a transaction"), db.transaction():
        db.execute(f"{APPEND} save version one")
    assert boxes(db) == 1


def test_each_connection_has_its_own_timeout(path: Path) -> None:
    first = xquel.connect(path, timeout=float("inf"))
    second = xquel.connect(path, timeout=0.01)
    first.execute(f"create Box (W = f8) {APPEND}")
    with pytest.raises(xquel.OperationalError) as caught:
        second.execute(APPEND)
    assert caught.value.code == "busy"
    first.close()
    assert second.execute(APPEND).rowcount == 1


def test_reading_a_version_keeps_no_writer_out(db: Connection, path: Path) -> None:
    db.execute("save version one use one")
    with db.transaction(), xquel.connect(path, timeout=0) as other:
        other.execute(APPEND)
        assert boxes(db) == 1
    assert committed(path) == 2


def test_no_inner_block_ends_a_transaction(db: Connection) -> None:
    with pytest.raises(xquel.ProgrammingError, match="would end"), db.transaction():
        db.execute(APPEND)
        with db:
            pass
    with db:
        assert boxes(db) == 1
