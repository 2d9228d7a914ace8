"""What PEP 249 asks of the module, its cursors and its errors."""

import pickle
from pathlib import Path

import pytest

import xquel
from xquel import Connection

NUMBERS = "range of n is series(1, $1) retrieve (n)"


def test_the_module_describes_itself() -> None:
    assert (xquel.apilevel, xquel.threadsafety, xquel.paramstyle) == ("2.0", 2, "numeric")
    assert xquel.Warning.__bases__ == xquel.Error.__bases__ == (Exception,)
    assert xquel.InterfaceError.__bases__ == xquel.DatabaseError.__bases__ == (xquel.Error,)
    for kind in ("Data", "Operational", "Integrity", "Internal", "Programming", "NotSupported"):
        assert getattr(xquel, f"{kind}Error").__bases__ == (xquel.DatabaseError,)
        assert getattr(Connection, f"{kind}Error") is getattr(xquel, f"{kind}Error")


def test_rows_are_fetched_in_any_mixture(db: Connection) -> None:
    cursor = db.execute(NUMBERS, [5000])
    assert cursor.fetchone() == (1,)
    assert cursor.fetchmany() == [(2,)]
    cursor.arraysize = 2
    assert cursor.fetchmany() == [(3,), (4,)]
    assert cursor.fetchmany(0) == []
    assert next(cursor) == (5,)
    assert cursor.fetchall() == [(n,) for n in range(6, 5001)]
    assert (cursor.fetchone(), cursor.fetchall(), list(cursor)) == (None, [], [])


def test_rows_are_computed_as_they_are_read(db: Connection) -> None:
    cursor = db.execute("range of a, b, c is series(1, 100000) retrieve (x = a + b + c)")
    assert cursor.fetchone() == (3,)


def test_a_cursor_keeps_the_state_it_started_in(db: Connection) -> None:
    db.execute("range of n is series(1, 99) append Box (W = n)")
    cursor = db.execute("retrieve (Box.W)")
    db.rollback()
    assert len(cursor.fetchall()) == 100


def test_description_and_rowcount(db: Connection) -> None:
    cursor = db.cursor()
    assert (cursor.description, cursor.rowcount) == (None, -1)
    description = cursor.execute("retrieve (p.name, p.shape.W, p, b = x'00', p.data)").description
    assert description is not None
    assert [column[0] for column in description] == ["name", "W", "p", "b", "data"]
    kinds: list[object] = [xquel.STRING, xquel.NUMBER, xquel.ROWID, xquel.BINARY, None]
    assert [column[1] for column in description] == kinds
    assert kinds[1] != description[0][1]
    assert {len(column) for column in description} == {7}
    assert cursor.rowcount == -1
    assert cursor.execute("retrieve (p.name) where p.Tid = 9").description is not None
    assert cursor.execute("replace p (name = 'x') where p.Tid = 9").rowcount == 0
    assert cursor.execute("delete Box").rowcount == 2
    assert (cursor.description, cursor.fetchall()) == (None, [])


def test_executemany_takes_any_iterable_and_adds_up(db: Connection) -> None:
    assert db.executemany("append Box (W = $1)", ([n] for n in range(300))).rowcount == 300
    assert db.executemany("append Box (W = $w)", [{"w": 1}, {"W": 2}]).rowcount == 2
    assert db.executemany("append Box (W = $1)", []).rowcount == 0
    assert db.execute("retrieve (n = count(Box.W))").fetchone() == (303,)


def test_more_statements_than_are_kept_prepared(db: Connection) -> None:
    for n in [*range(300), *range(300)]:
        assert db.execute(f"retrieve (x = {n})").fetchone() == (n,)
    assert db.execute("append Box (W = 1) " * 2000).rowcount == 2000


def test_a_dump_is_lines_that_rebuild_the_database(db: Connection) -> None:
    copy = xquel.connect()
    copy.execute("\n".join(line for (line,) in db.execute("dump")))
    assert not copy.in_transaction
    assert copy.execute("retrieve (Part.shape.W)").fetchall() == [(4.0,)]


@pytest.mark.parametrize(
    ("text", "kind", "code"),
    [
        ("retrieve (", xquel.ProgrammingError, "syntax"),
        ("help \0", xquel.ProgrammingError, "syntax"),
        ("retrieve (x = $1)", xquel.ProgrammingError, "name"),
        ("retrieve (x = 1 / 0)", xquel.DataError, "arithmetic"),
        ("retrieve (x = 1 / (p.Tid - 1)) help", xquel.DataError, "arithmetic"),
        ("append Part (shape = Box#9)", xquel.IntegrityError, "dangling"),
        ("replace p (shape = p)", xquel.IntegrityError, "cycle"),
    ],
)
def test_errors_have_their_classes(
    db: Connection, text: str, kind: type[xquel.Error], code: str
) -> None:
    with pytest.raises(kind) as caught:
        db.execute(text)
    assert caught.value.code == code


def test_an_error_has_its_place_and_hint_also_when_pickled(db: Connection) -> None:
    with pytest.raises(xquel.ProgrammingError) as caught:
        db.execute("help\nprint Prat")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.line, error.column) == ("name", 2, 7)
    assert "Part" in error.hint and error.hint in str(error)


def test_an_error_comes_after_the_rows_before_it(db: Connection) -> None:
    cursor = db.execute("range of n is series(1, 9) retrieve (x = 6 / (4 - n))")
    assert cursor.fetchmany(3) == [(2,), (3,), (6,)]
    with pytest.raises(xquel.DataError):
        cursor.fetchone()
    assert cursor.fetchone() is None


def test_warnings_are_messages(db: Connection, tmp_path: Path) -> None:
    file = tmp_path / "torn.ifc"
    file.write_text(
        "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');"
        "FILE_SCHEMA(('IFC4'));ENDSEC;DATA;#1=IFCWALL('0',$,$,$,$,$,#2,$,$);"
        "#2=IFCPRODUCTDEFINITIONSHAPE($,$,(#3));#3=IFCSHAPEREPRESENTATION($,'Body',$,(#4));"
        "#4=IFCEXTRUDEDAREASOLID(#7,$,$,1.);ENDSEC;END-ISO-10303-21;"
    )
    [(kind, warning)] = db.execute("import $1 with repair = true", [file]).messages
    assert kind is xquel.Warning and "#7" in str(warning)
    cursor = db.execute("retrieve (v = volume(IfcWall))")
    assert cursor.fetchall() == [(None,)]
    assert len(cursor.messages) == 1 and "cannot be built" in str(cursor.messages[0][1])


def test_nothing_works_after_close(db: Connection) -> None:
    with db.execute("help") as closed:
        pass
    with pytest.raises(xquel.ProgrammingError, match="cursor is closed"):
        closed.fetchone()
    cursor = db.execute(NUMBERS, [1])
    db.close()
    db.close()
    for call in (cursor.fetchall, db.cursor, db.commit, db.rollback, db.interrupt, db.__enter__):
        with pytest.raises(xquel.ProgrammingError, match="connection is closed"):
            call()
