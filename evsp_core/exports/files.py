"""What the exports share: their result, zips of tables, and writing a file whole."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from evsp_core.disk import cause_and_remedy, replace_file
from evsp_core.model.errors import InputError

OnStep = Callable[[float, str], None]
"""Hears roughly what share of a file is made, and what is being done."""


class Export(NamedTuple):
    """A file, and in plain text what its receiver should know: what was left out or made up."""

    content: bytes
    notes: Sequence[str] = ()


def zipped(members: Mapping[str, bytes | Iterable[bytes]]) -> bytes:
    """A member may come in pieces, so that a large one is never held unpacked. Equal members give equal bytes."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            info = zipfile.ZipInfo(name)
            info.compress_type = zipfile.ZIP_STORED if name.endswith(".zip") else zipfile.ZIP_DEFLATED
            info.external_attr = 0o100644 << 16
            with archive.open(info, "w") as member:
                for piece in [content] if isinstance(content, bytes) else content:
                    member.write(piece)
    return file.getvalue()


def machine_csv(table: pd.DataFrame | Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """A table or its slices for other programs: UTF-8 without a mark, and every id as it is."""
    for number, rows in enumerate([table] if isinstance(table, pd.DataFrame) else table):
        yield rows.to_csv(index=False, header=number == 0, lineterminator="\r\n").encode()


def check_target(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse a path that is no place for a file, or is one of `inputs`."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a {'folder' if path.is_dir() else 'pipe or device'}. Name a file to write.")
        for source in inputs:
            if path.resolve() == source.resolve() or (path.exists() and source.exists() and path.samefile(source)):
                raise InputError(f"Writing {path} would replace the input {source}. Choose another name.")
    except OSError as error:
        raise _unwritable(path, error) from None


def write_whole(path: Path, content: bytes) -> None:
    """On any failure, what stood there before is left as it was."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, content, durable=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    remedy = "Choose another place."
    if isinstance(error, FileExistsError):
        return InputError(f"Cannot write {path}: {path.parent} is a file, not a folder. {remedy}")
    return InputError(f"Cannot write {path}: {cause_and_remedy(error, remedy)}")
