"""Connections: opening, transactions, and the calls that need no statement."""

import functools
import os
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Any, Literal, Self, TypeAlias

from . import _errors
from ._cursor import Cursor, Parameters
from ._native import Molecule, Ref, Session, Tuple
from ._values import Mesh

Location: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def connect(
    database: Location = ":memory:",
    *,
    read_only: bool = False,
    cache: int | None = None,
    timeout: float = 10.0,
    autocommit: bool = False,
) -> "Connection":
    """Opens the database at a location, creating it if it is missing, or makes one in memory.

    `cache` is the budget for decoded data in bytes, and `timeout` is how many seconds a writer
    waits for another. With `autocommit`, no transaction opens by itself.
    """
    location = os.fsdecode(database)
    if not location or "\0" in location:
        raise ValueError("the location of a database must not be empty or contain NUL")
    if not timeout >= 0:
        raise ValueError("timeout must be 0 or more seconds")
    if cache is not None and cache < 0:
        raise ValueError("cache must be 0 or more bytes")
    place = None if location == ":memory:" else location
    return Connection(Session(place, bool(read_only), cache, timeout), bool(autocommit))


class Connection:
    """A connection from `connect`, with its own range variables, functions and transaction."""

    __module__ = "xquel"

    Warning = _errors.Warning
    Error = _errors.Error
    InterfaceError = _errors.InterfaceError
    DatabaseError = _errors.DatabaseError
    DataError = _errors.DataError
    OperationalError = _errors.OperationalError
    IntegrityError = _errors.IntegrityError
    InternalError = _errors.InternalError
    ProgrammingError = _errors.ProgrammingError
    NotSupportedError = _errors.NotSupportedError

    def __init__(self, session: Session, autocommit: bool) -> None:
        self._session = session
        self._autocommit = autocommit
        self._is_closed = False
        # How many `with` blocks are open.
        self._blocks = 0
        # Whether one of them is a `transaction()`.
        self._is_exact = False
        self._interrupts = 0
        self._functions: list[Callable[..., object]] = []

    @property
    def autocommit(self) -> bool:
        """Whether a change outside a transaction commits by itself. Turning it on commits."""
        return self._autocommit

    @autocommit.setter
    def autocommit(self, autocommit: bool) -> None:
        self._require_open()
        if autocommit and not self._autocommit:
            self.commit()
        self._autocommit = bool(autocommit)

    @property
    def in_transaction(self) -> bool:
        """Whether a transaction is open."""
        return self._session.in_transaction()

    def cursor(self) -> Cursor:
        """A new cursor."""
        return Cursor(self)

    def execute(self, text: str, parameters: Parameters | None = (), /) -> Cursor:
        """`Cursor.execute` on a new cursor."""
        return Cursor(self).execute(text, parameters)

    def executemany(self, text: str, parameters: Iterable[Parameters], /) -> Cursor:
        """`Cursor.executemany` on a new cursor."""
        return Cursor(self).executemany(text, parameters)

    def executescript(self, text: str, /) -> Cursor:
        """`Cursor.executescript` on a new cursor."""
        return Cursor(self).executescript(text)

    def commit(self) -> None:
        """Makes the open transaction durable, if there is one."""
        self._session.end(True)

    def rollback(self) -> None:
        """Undoes the open transaction, if there is one."""
        self._session.end(False)

    @contextmanager
    def transaction(self) -> Iterator[Self]:
        """A transaction of exactly this block, committed unless the block raises.

        One that had opened by itself is committed first. One that was begun is an error.
        """
        self._session.execute("begin", (), False, False)
        with self:
            self._is_exact = True
            try:
                yield self
            finally:
                self._is_exact = False

    def molecule(self, root: Ref, /) -> Molecule:
        """A tuple and all that it reaches, with their values."""
        return self._session.molecule(root)

    def get(self, ref: Ref, /) -> Tuple | None:
        """One tuple with its values, or `None` if it does not exist."""
        return self._session.get(ref)

    def mesh(self, ref: Ref, /) -> Mesh:
        """The surface of a part, a shape, an IFC product or a node of a product tree."""
        vertices, triangles = self._session.mesh(ref)
        return Mesh(_triples(vertices, "d", 8), _triples(triangles, "I", 4))

    def create_function(self, name: str, arity: int, function: Callable[..., object], /) -> None:
        """Makes `name(...)`, with so many arguments, callable from this connection's statements."""
        if not callable(function):
            raise TypeError("the function must be callable")
        if arity < 0:
            raise _errors.misuse("a function takes a fixed number of arguments")
        # The collector cannot see into the session. Held from here, a function that refers to its
        # connection does not keep the database open for ever.
        held = functools.partial(function)
        self._functions.append(held)
        self._session.register(name, arity, weakref.proxy(held))

    def interrupt(self) -> None:
        """Cancels, from another thread, the statement that is running."""
        self._require_open()
        self._interrupts += 1
        self._session.interrupt()

    def close(self) -> None:
        """Rolls back what is not committed, ends every cursor, and lets go of the database."""
        self._session.close()
        self._is_closed = True
        self._functions.clear()

    def _require_open(self) -> None:
        if self._is_closed:
            raise _errors.misuse("the connection is closed")

    def __enter__(self) -> Self:
        self._require_open()
        if self._is_exact:
            raise _errors.misuse("`with connection` would end the `transaction()` around it")
        self._blocks += 1
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        """Commits, or rolls back if the block has raised. The connection stays open."""
        self._blocks -= 1
        if kind is None:
            self.commit()
        elif not self._is_closed:
            self.rollback()


def _triples(data: bytes, format: Literal["d", "I"], size: int) -> "memoryview[Any]":
    count = len(data) // (3 * size)
    # No view can be cast to a shape with a 0 in it, but one can be sliced to that.
    return memoryview(data or bytes(3 * size)).cast(format, (count or 1, 3))[:count]
