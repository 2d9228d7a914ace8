"""Cursors: running statements, and reading their rows."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from ._errors import Warning, from_engine, misuse
from ._native import ResultSet

if TYPE_CHECKING:
    from ._connection import Connection

Parameters: TypeAlias = Sequence[Any] | Mapping[str, Any]
Row: TypeAlias = tuple[Any, ...]
Description: TypeAlias = tuple[str, type | None, None, None, None, None, None]


class Cursor:
    """Runs statements, and reads the rows of the last as they were when it started."""

    __module__ = "xquel"

    def __init__(self, connection: "Connection") -> None:
        connection._require_open()
        self._connection = connection
        self._is_closed = False
        #: How many rows `fetchmany` gives unless it is told.
        self.arraysize = 1
        self._reset()

    def _reset(self) -> None:
        self._result: ResultSet | None = None
        self._types: list[type | None] = []
        self._rowcount = -1
        self._messages: list[tuple[type[Warning], Warning]] = []

    @property
    def messages(self) -> list[tuple[type[Warning], Warning]]:
        """The warnings of the last call that ran statements. A query's come with its last row."""
        if self._result is not None:
            self._take_warnings(self._result)
        return self._messages

    def _take_warnings(self, result: ResultSet) -> None:
        for text in result.take_warnings():
            self._messages.append((Warning, Warning(text)))

    def _drain(self, result: ResultSet) -> None:
        result.drain()
        self._take_warnings(result)

    @property
    def connection(self) -> "Connection":
        """The connection that this cursor belongs to."""
        return self._connection

    @property
    def description(self) -> tuple[Description, ...] | None:
        """Each column's name and the type of its first values, or `None` if there is no result."""
        if self._result is None:
            return None
        columns = zip(self._result.columns or (), self._types, strict=True)
        return tuple((name, kind, None, None, None, None, None) for name, kind in columns)

    @property
    def rowcount(self) -> int:
        """How many tuples were appended, replaced or deleted, or -1 if there was no change to run."""
        return self._rowcount

    @property
    def lastrowid(self) -> None:
        """Always `None`, since one statement may append to many relations."""
        return None

    def execute(self, text: str, parameters: Parameters | None = (), /) -> Self:
        """Runs statements, with a sequence for `$1`, `$2` ... or a mapping for `$name`."""
        self._require_open()
        self._reset()
        result = self._run(text, () if parameters is None else parameters)
        if types := result.types():
            self._result, self._types = result, types
        return self

    def executemany(self, text: str, parameters: Iterable[Parameters], /) -> Self:
        """Runs statements once for each set of parameters. Their rows are read and dropped."""
        self._require_open()
        self._reset()
        self._rowcount = 0
        interrupts = self._connection._interrupts
        for each in parameters:
            if self._connection._interrupts != interrupts:
                raise from_engine("the statement was cancelled", "cancelled", None, None)
            self._drain(self._run(text, each))
        return self

    def executescript(self, text: str, /) -> Self:
        """Commits, and runs statements that each commit by themselves unless they say `begin`."""
        self._require_open()
        self._reset()
        session = self._connection._session
        if self._connection._blocks:
            # The block has promised to undo all that happens in it.
            self._drain(self._run(text, ()))
        else:
            session.end(True)
            self._drain(self._note(session.execute(text, (), False, False)))
        return self

    def _run(self, text: str, parameters: Parameters) -> ResultSet:
        connection = self._connection
        is_in_block = connection._blocks > 0
        changes_open = is_in_block or not connection._autocommit
        return self._note(connection._session.execute(text, parameters, changes_open, is_in_block))

    def _note(self, result: ResultSet) -> ResultSet:
        if (changed := result.changed) is not None:
            self._rowcount = max(self._rowcount, 0) + changed
        self._take_warnings(result)
        return result

    def fetchone(self) -> Any:
        """The next row as a tuple, or `None` after the last."""
        self._require_open()
        return self._result and self._result.fetch_one()

    def fetchmany(self, size: int | None = None) -> list[Row]:
        """The next `size` rows, or as many as are left."""
        self._require_open()
        size = self.arraysize if size is None else size
        if size < 0:
            raise ValueError("size must not be negative")
        return self._result.fetch(min(size, sys.maxsize)) if self._result else []

    def fetchall(self) -> list[Row]:
        """All the rows that are left."""
        return self.fetchmany(sys.maxsize)

    def fetchcolumns(self) -> dict[str, Any]:
        """All the rows that are left, by column: a `memoryview` of numbers, or else a list."""
        self._require_open()
        if self._result is None:
            return {}
        names = self._result.columns or []
        if len(set(names)) < len(names):
            raise misuse("two columns have the same name; write `NAME = ...` to tell them apart")
        return {
            name: column if isinstance(column, list) else _view(*column)
            for name, column in zip(names, self._result.fetch_columns(), strict=True)
        }

    def setinputsizes(self, sizes: object, /) -> None:
        """Does nothing, as PEP 249 allows."""

    def setoutputsize(self, size: object, column: object = None, /) -> None:
        """Does nothing, as PEP 249 allows."""

    def close(self) -> None:
        """Drops the rows that are left. The cursor cannot be used again."""
        self._is_closed, self._result = True, None

    def _require_open(self) -> None:
        if self._is_closed:
            raise misuse("the cursor is closed")
        self._connection._require_open()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Row:
        row: Row | None = self.fetchone()
        if row is None:
            raise StopIteration
        return row

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()


def _view(data: bytes, format: Any, shape: list[int]) -> "memoryview[Any]":
    return memoryview(data).cast(format, shape)
