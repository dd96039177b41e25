"""Writing a file so that a reader finds the old one or the new one, never a part; and saying why that failed."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def replace_file(path: Path, content: bytes, *, durable: bool = False) -> None:
    """A `durable` file is whole after a power cut too, for which this waits on the disk."""
    with staging_folder(path.parent) as staging:
        write_file(partial := staging / "partial", content, durable=durable)
        when_free(lambda: partial.replace(path))


def write_file(path: Path, content: bytes, *, durable: bool) -> None:
    with path.open("wb") as file:
        file.write(content)
        if durable:
            file.flush()
            os.fsync(file.fileno())


def when_free(change: Callable[[], T]) -> T:
    """Windows refuses to replace, rename or delete a file while anybody reads it, be it a page or a virus scanner."""
    for pause_s in _PAUSES_S:
        try:
            return change()
        except PermissionError:
            time.sleep(pause_s)
    return change()


def new_folder(parent: Path, prefix: str) -> Path:
    """Not by `tempfile`, whose folders are for their owner alone. On Windows a file keeps that when it is moved out."""
    folder = parent / f"{prefix}{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    folder = new_folder(parent, ".writing-")
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def is_full(error: OSError) -> bool:
    return error.errno in _NO_ROOM


def cause_and_remedy(error: OSError, otherwise: str = "") -> str:
    """`No space left on device. Check that the disk has room.` The remedy `otherwise` is for any other cause."""
    if is_full(error):
        remedy = "Check that the disk has room."
    elif isinstance(error, PermissionError):
        name = Path(str(error.filename2)).name if error.filename2 else "a file there"
        remedy = f"If {name} is open in another program, close it; else check that you may write there."
    else:
        remedy = otherwise
    return f"{error.strerror or error}. {remedy}".strip()
