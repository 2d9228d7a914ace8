"""Threads, cancellation, and the Python functions that statements call."""

import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

import xquel
from xquel import Connection, Ref

ENDLESS = "range of a, b, c is series(1, 100000) retrieve (a) where a + b + c < 0"


def test_other_threads_run_during_a_statement_and_can_cancel_it(db: Connection) -> None:
    started = threading.Event()
    db.create_function("started", 0, started.set)
    with ThreadPoolExecutor() as pool:
        future = pool.submit(db.execute, f"retrieve (x = started()) {ENDLESS}")
        assert started.wait(60)
        # Waking from this needs the GIL, while the statement runs.
        assert not wait([future], 0.2).done
        db.interrupt()
        error = future.exception(60)
    assert isinstance(error, xquel.OperationalError) and error.code == "cancelled"
    assert db.execute("retrieve (p.name)").fetchall() == [("lid",)]


@pytest.mark.parametrize("is_shared", [False, True])
def test_threads_lose_no_change(db: Connection, path: Path, is_shared: bool) -> None:
    db.create_function("more", 1, lambda width: width + 1)

    def work(_: int) -> None:
        own = db if is_shared else xquel.connect(path, timeout=60)
        for _ in range(25):
            own.execute(
                "replace Box (W = more(Box.W))" if is_shared else "replace Box (W = Box.W + 1)"
            )
            own.commit()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert db.execute("retrieve (Box.W)").fetchall() == [(104.0,)]


@pytest.mark.parametrize(
    "call",
    [
        f"db.execute({ENDLESS!r})",
        f"db.execute({ENDLESS.replace('< 0', '< 5')!r}).fetchall()",
        "xquel.connect(sys.argv[1], timeout=999).execute('append A (x = 2)')",
    ],
    ids=["statement", "fetch", "wait for a writer"],
)
def test_ctrl_c_cancels(path: Path, call: str) -> None:
    script = f"""
import os, signal, sys, threading, xquel
signal.signal(signal.SIGINT, signal.default_int_handler)
db = xquel.connect(sys.argv[1])
db.execute("create A (x = i4) append A (x = 1)")
try:
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    {call}
except KeyboardInterrupt:
    print(db.execute("print A").fetchall())
"""
    output = subprocess.check_output([sys.executable, "-c", script, path], text=True, timeout=60)
    assert output == "[(1,)]\n"


def test_a_handler_that_a_function_sets_stays(db: Connection) -> None:
    before, seen = signal.getsignal(signal.SIGINT), []
    db.create_function("arm", 0, lambda: signal.signal(signal.SIGINT, signal.SIG_IGN) and None)
    try:
        db.execute("retrieve (x = arm())")
        signal.raise_signal(signal.SIGINT)
        signal.signal(signal.SIGINT, lambda number, _: seen.append(number))
        db.execute("help")
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert seen == [signal.SIGINT]


def test_a_function_takes_and_gives_any_value(db: Connection) -> None:
    db.create_function("pair", 2, lambda one, other: [other, one])
    db.execute("create Nut (size = i4) append Nut (size = 1) replace p (data = pair(Nut, null))")
    assert db.execute("retrieve (p.data)").fetchall() == [([None, Ref("Nut", 1)],)]


def test_what_a_function_raises_is_the_cause(db: Connection) -> None:
    db.create_function("inverse_of", 1, lambda x: 1 / x)
    db.create_function("leave", 0, sys.exit)
    with pytest.raises(xquel.OperationalError, match="ZeroDivisionError") as caught:
        db.execute("replace Box (W = inverse_of(0))")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    with pytest.raises(SystemExit):
        db.execute("retrieve (x = leave())")


def test_a_function_cannot_use_its_own_connection(db: Connection) -> None:
    for call in (lambda: db.execute("help"), db.commit, db.close):
        db.create_function("own", 0, call)
        with pytest.raises(xquel.OperationalError, match="its own connection"):
            db.execute("retrieve (x = own())")


def test_a_function_sees_the_schema_of_its_cursor(db: Connection) -> None:
    db.create_function("home", 1, lambda ref: ref.relation)
    db.execute("range of i is series(1, 20) append Box (W = i)")
    cursor = db.execute("retrieve (n = home(Box))")
    db.execute("alter Box rename to Crate print Crate")
    assert set(cursor) == {("Box",)}


def test_an_interrupt_between_two_sets_of_parameters_counts(db: Connection) -> None:
    def widths() -> Iterator[list[int]]:
        yield [1]
        db.interrupt()
        yield [2]

    with pytest.raises(xquel.OperationalError, match="cancelled"):
        db.executemany("append Box (W = $1)", widths())
