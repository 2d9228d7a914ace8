"""The database that most tests start from."""

from collections.abc import Iterator
from pathlib import Path

import pytest

import xquel

PARTS = """
    create Box (W = f8)
    create Part (name = text, shape = ref, extras = list of ref, data = any)
    append Part (name = 'lid', shape = new Box (W = 4))
    range of p is Part
"""


@pytest.fixture
def path(tmp_path: Path) -> Path:
    return tmp_path / "parts"


@pytest.fixture
def db(path: Path) -> Iterator[xquel.Connection]:
    connection = xquel.connect(path)
    connection.executescript(PARTS)
    yield connection
    connection.close()
