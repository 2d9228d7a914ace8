"""An embedded database for CAD and BIM product models, behind DB-API 2.0 (PEP 249).

>>> import xquel
>>> xquel.connect().execute("retrieve (twice = 2 * $1)", [21]).fetchall()
[(42,)]
"""

from typing import Final

from . import _native
from ._connection import Connection, connect
from ._cursor import Cursor
from ._errors import (
    DatabaseError,
    DataError,
    Error,
    IntegrityError,
    InterfaceError,
    InternalError,
    NotSupportedError,
    OperationalError,
    ProgrammingError,
    Warning,
)
from ._native import Molecule, Ref, Tuple
from ._values import (
    BINARY,
    DATETIME,
    NUMBER,
    ROWID,
    STRING,
    Binary,
    Date,
    DateFromTicks,
    Mesh,
    Time,
    TimeFromTicks,
    Timestamp,
    TimestampFromTicks,
    Typed,
)

__all__ = [
    "BINARY",
    "DATETIME",
    "NUMBER",
    "ROWID",
    "STRING",
    "Binary",
    "Connection",
    "Cursor",
    "DataError",
    "DatabaseError",
    "Date",
    "DateFromTicks",
    "Error",
    "IntegrityError",
    "InterfaceError",
    "InternalError",
    "Mesh",
    "Molecule",
    "NotSupportedError",
    "OperationalError",
    "ProgrammingError",
    "Ref",
    "Time",
    "TimeFromTicks",
    "Timestamp",
    "TimestampFromTicks",
    "Tuple",
    "Typed",
    "Warning",
    "apilevel",
    "connect",
    "paramstyle",
    "threadsafety",
]

__version__: Final = _native.VERSION

apilevel: Final = "2.0"
#: Threads may share the module and connections, but not cursors.
threadsafety: Final = 2
#: The nearest of PEP 249's styles: `$1` for a sequence. A mapping fills `$name`.
paramstyle: Final = "numeric"
