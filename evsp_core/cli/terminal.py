"""What all commands share: exit statuses, output, progress and Ctrl-C."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

import click

from evsp_core.model.errors import InputError

EXIT_BUG, EXIT_BAD_INPUT, EXIT_UNSERVED, EXIT_INTERRUPTED = 1, 2, 3, 130
QUIET_S = 10
MANY_TRIPS = 10_000  # from here on, writing a plan takes long enough to say so

PATH = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a path


def say(text: str, stream: TextIO | None = None) -> None:
    """To standard output by default. A reader that has left, such as `head`, ends the output and not the run."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def tell(*notices: str | None) -> None:
    """Each on a line of standard error."""
    for notice in filter(None, notices):
        say(notice, sys.stderr)


def progress_printer() -> Callable[[float, str], None]:
    """Takes the seconds and the news. It prints a line for each change, and a sign of life now and then."""
    last_text, last_s = "", 0.0

    def show(seconds: float, text: str) -> None:
        nonlocal last_text, last_s
        if text != last_text or seconds >= last_s + QUIET_S:
            last_text, last_s = text, seconds
            tell(f"{seconds:6.1f} s  {text}")

    return show


@contextmanager
def stop_on_ctrl_c(answer: str = "") -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the solver to stop, and gets the answer at once; a second one interrupts as usual."""
    pressed = threading.Event()

    def on_ctrl_c(*_: object) -> None:
        pressed.set()
        with suppress(OSError):
            os.write(2, f"{answer}\n".encode() * bool(answer))  # a stream may be in the middle of a line
        signal.signal(signal.SIGINT, before if callable(before) else signal.default_int_handler)

    before = signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """For brief work that keeps what it makes. Searching a city's events for garbage takes a tenth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def end_on_ctrl_c() -> Iterator[None]:
    """For work that leaves nothing half done. Python would hear Ctrl-C only after a linear programme has ended."""
    before = signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, signal.SIG_DFL if callable(before) else before)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def quiet_on_ctrl_c() -> Iterator[None]:
    """After Ctrl-C, any failure is an `Abort`: some libraries turn the interrupt into an error of their own."""
    pressed = threading.Event()

    def on_ctrl_c(*_: object) -> None:
        pressed.set()
        sys.unraisablehook = lambda _: None  # what is left half done complains when it is freed
        raise KeyboardInterrupt

    before = signal.getsignal(signal.SIGINT)
    if before is signal.default_int_handler:  # a command in the background ignores Ctrl-C
        signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if pressed.is_set():
            raise click.Abort from None
        if isinstance(error, click.Abort) and isinstance(error.__context__, EOFError):
            raise error.__context__ from None  # click takes it for the end of typed input, which no command asks for
        raise
    finally:
        signal.signal(signal.SIGINT, before)
