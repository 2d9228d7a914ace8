"""The examples of the manual and of the package."""

import doctest
import re
from pathlib import Path

import pytest

import xquel

MANUAL = Path(__file__).parents[3] / "docs" / "python.md"


def test_the_manual(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, MANUAL.name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


def test_the_package() -> None:
    failed, attempted = doctest.testmod(xquel)
    assert attempted and not failed
