"""The exceptions of PEP 249, and which of them each of the engine's errors is."""


class Warning(Exception):
    """What went wrong without failing a statement. It is found in `Cursor.messages`."""

    __module__ = "xquel"


class Error(Exception):
    """The base of all errors. A statement that fails has changed nothing, unless `in_doubt`."""

    __module__ = "xquel"

    #: The stable name of the kind of error, such as `"dangling"`.
    code: str | None = None
    #: The place in the statements, from 1.
    line: int | None = None
    column: int | None = None
    #: What might mend it.
    hint: str | None = None


class InterfaceError(Error):
    """A fault of the binding rather than of the database."""

    __module__ = "xquel"


class DatabaseError(Error):
    """An error of the database. One that is damaged, or is none, raises this very class."""

    __module__ = "xquel"


class DataError(DatabaseError):
    """A value or a file is of the wrong type, malformed, or beyond a limit."""

    __module__ = "xquel"


class OperationalError(DatabaseError):
    """The statement is sound, but cannot be carried out as things are."""

    __module__ = "xquel"


class IntegrityError(DatabaseError):
    """A constraint would be broken, a reference would dangle, or references would form a cycle."""

    __module__ = "xquel"


class InternalError(DatabaseError):
    """The database has found itself in a state that should not be."""

    __module__ = "xquel"


class ProgrammingError(DatabaseError):
    """The statement or the call is wrong, or its connection or cursor is closed."""

    __module__ = "xquel"


class NotSupportedError(DatabaseError):
    """The database has no such feature."""

    __module__ = "xquel"


class IntegerOverflow(DataError, OverflowError):
    """PEP 249 calls for the one class, and users of `sqlite3` expect the other."""

    code = "limit"


_CODES: dict[type[DatabaseError], str] = {
    ProgrammingError: "syntax name schema misuse",
    DataError: "type arithmetic limit file not_found",
    IntegrityError: "constraint class dangling cycle",
    OperationalError: "conflict locked function in_use busy io in_doubt read_only cancelled",
}
_CLASSES = {code: kind for kind, codes in _CODES.items() for code in codes.split()}


def from_engine(text: str, code: str, place: tuple[int, int] | None, hint: str | None) -> Error:
    error = _CLASSES.get(code, DatabaseError)(text)
    error.code, error.hint = code, hint
    error.line, error.column = place or (None, None)
    return error


def misuse(text: str) -> Error:
    return from_engine(text, "misuse", None, None)
