"""Values into statements and back, and the buffers that NumPy takes."""

import array
import datetime
import pickle
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pytest

import xquel
from xquel import Connection, Ref, Typed


def echo(db: Connection, value: object) -> Any:
    return db.execute("retrieve (x = $1)", [value]).fetchone()[0]


@pytest.mark.parametrize(
    "value",
    [None, True, False, -(2**63), 2**63 - 1, 0.1, "", "é\0𝄞*'", b"\0\xff", Ref("Box", 1), []]
    + [[1, [2.5, None, "a", [Ref("Box", 1)]]], [Typed("IfcLabel", "x")]],
    ids=repr,
)
def test_a_value_is_stored_and_comes_back(db: Connection, value: object) -> None:
    db.execute("replace p (data = $value)", {"value": value})
    [(found,)] = db.execute("retrieve (p.data)")
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((1, 2), [1, 2]),
        (bytearray(b"a"), b"a"),
        (memoryview(b"a"), b"a"),
        (array.array("d", [1]), [1.0]),
        (Path("a"), "a"),
        (xquel.Date(2001, 2, 3), "2001-02-03"),
        (xquel.Timestamp(2001, 2, 3, 4, 5, 6), "2001-02-03T04:05:06"),
        (np.True_, True),
        (np.int8(3), 3),
        (np.uint64(3), 3),
        (np.float32(0.5), 0.5),
        (np.longdouble(0.5), 0.5),
        (np.str_("a"), "a"),
        (np.array(2), 2),
        (np.eye(2), [[1.0, 0.0], [0.0, 1.0]]),
    ],
)
def test_other_types_are_adapted(db: Connection, given: object, expected: object) -> None:
    assert repr(echo(db, given)) == repr(expected)


def test_ticks_are_local_time() -> None:
    moment = datetime.datetime.fromtimestamp(1e9, datetime.UTC).astimezone().replace(tzinfo=None)
    assert xquel.TimestampFromTicks(1e9) == moment


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        (2**63, OverflowError),
        (np.uint64(2**63), xquel.DataError),
        (float("nan"), xquel.DataError),
        ("\ud800", UnicodeEncodeError),
        ({1}, xquel.ProgrammingError),
        (1j, xquel.ProgrammingError),
        (Ref("Nut", 1), xquel.ProgrammingError),
    ],
    ids=ascii,
)
def test_bad_values_are_refused(db: Connection, value: object, kind: type[Exception]) -> None:
    with pytest.raises(kind):
        echo(db, value)


def test_endless_values_are_refused(db: Connection) -> None:
    deep: object = 1
    for _ in range(64):
        deep = [deep]
    assert echo(db, deep) == deep
    circle: list[object] = []
    circle.append(Typed("Loop", circle))
    holder = np.empty(1, dtype=object)
    holder[0] = holder
    for value in ([deep], circle, holder):
        with pytest.raises(xquel.DataError, match="nest"):
            echo(db, value)
    with pytest.raises(xquel.DataError, match="256 MiB"):
        echo(db, [bytes(1 << 30)])


def test_parameters_are_a_sequence_or_a_mapping(db: Connection) -> None:
    sequences: list[Any] = [range(5, 7), np.array([5, 6]), MappingProxyType({"1": 5, "2": 6})]
    for parameters in sequences:
        assert db.execute("retrieve (x = $2 - $1)", parameters).fetchall() == [(1,)]
    others: list[Any] = ["a", b"a", 1, {1}, {1: 1}]
    for parameters in others:
        with pytest.raises(xquel.ProgrammingError, match="must be"):
            db.execute("retrieve (x = $1)", parameters)
    with pytest.raises(UnicodeEncodeError):
        db.execute("help \ud800")


def test_references_are_values() -> None:
    ref = Ref("Part", 2)
    assert (ref.relation, ref.tid, str(ref), repr(ref)) == ("Part", 2, "Part#2", "Ref('Part', 2)")
    assert len({ref, Ref("PART", 2), pickle.loads(pickle.dumps(ref))}) == 1
    assert Ref("Box", 9) < ref < Ref("part", 10)
    others: list[object] = ["Part#2", None, Ref("Box", 2)]
    assert ref not in others
    for tid in (0, -1, 2**40, 2**70):
        with pytest.raises(ValueError, match="Tid"):
            Ref("Part", tid)


def test_a_type_name_is_kept_in_its_tuple(db: Connection) -> None:
    label = pickle.loads(pickle.dumps(Typed("IfcLabel", "x")))
    db.execute("replace p (data = $1)", [label])
    assert db.execute("retrieve (p.data, t = typename(p.data))").fetchone() == ("x", "IfcLabel")
    assert db.molecule(Ref("Part", 1)).root.data == label


def test_columns_of_numbers_are_buffers(db: Connection) -> None:
    cursor = db.execute(
        "range of n is series(0, 3000) "
        "retrieve (n, half = n / 2.0, odd = mod(n, 2) = 1, gaps = if(n = 2, null, n), xy = [n, 0.5])"
    )
    cursor.fetchone()
    columns = {name: np.asarray(column) for name, column in cursor.fetchcolumns().items()}
    assert [str(it.dtype) for it in columns.values()] == ["int64", "float64", "bool"] + 2 * [
        "float64"
    ]
    assert columns["n"].tolist() == list(range(1, 3001))
    assert (columns["half"][0], columns["odd"].sum()) == (0.5, 1500)
    assert np.isnan(columns["gaps"]).nonzero()[0].tolist() == [1]
    assert (columns["xy"].shape, columns["xy"][-1].tolist()) == ((3000, 2), [3000, 0.5])


@pytest.mark.parametrize(
    "values", [[], ["a", 1], [True, None], [2**60 + 1, None], [[1], [1, 2]], [[], []]], ids=repr
)
def test_other_columns_are_lists(db: Connection, values: list[object]) -> None:
    db.executemany("append Part (data = $1)", [[value] for value in values])
    assert db.execute("retrieve (p.data) where p.Tid > 1").fetchcolumns() == {"data": values}


def test_a_mesh_is_two_buffers() -> None:
    db = xquel.connect()
    db.execute("define schema solids append Box (W = 2, D = 3, H = 4) append Box (W = 0)")
    mesh, empty = db.mesh(Ref("Box", 1)), db.mesh(Ref("Box", 2))
    db.close()
    vertices, triangles = np.asarray(mesh.vertices), np.asarray(mesh.triangles)
    assert (vertices.shape, vertices.dtype.name) == ((8, 3), "float64")
    assert (triangles.shape, triangles.dtype.name) == ((12, 3), "uint32")
    assert np.linalg.det(vertices[triangles]).sum() / 6 == pytest.approx(24)
    assert np.asarray(empty.vertices).shape == np.asarray(empty.triangles).shape == (0, 3)


def test_numpy_dates_are_iso_text(db: Connection) -> None:
    assert echo(db, np.datetime64("2020-01-01", "ns")) == "2020-01-01T00:00:00.000000000"
    assert echo(db, np.array(["2020-01-02"], "datetime64[D]")) == ["2020-01-02"]
