"""What all commands share: exit statuses, output, progress and Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import click

from evsp_core.model.errors import InputError

EXIT_BUG, EXIT_BAD_INPUT, EXIT_UNSERVED, EXIT_INTERRUPTED = 1, 2, 3, 130
QUIET_S = 10

PATH = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a path


def say(text: str, stream: TextIO) -> None:
    """A reader that has left, such as `head`, ends the output and not the run."""
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def progress_printer() -> Callable[[float, str], None]:
    """Takes the seconds and the news. It prints a line for each change, and a sign of life now and then."""
    last_text, last_s = "", 0.0

    def show(seconds: float, text: str) -> None:
        nonlocal last_text, last_s
        if text != last_text or seconds >= last_s + QUIET_S:
            last_text, last_s = text, seconds
            say(f"{seconds:6.1f} s  {text}", sys.stderr)

    return show


@contextmanager
def stop_on_ctrl_c() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the solver to stop; a second one interrupts as usual."""
    pressed = threading.Event()

    def on_ctrl_c(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, before)
