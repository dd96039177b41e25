"""Opening what the user named, with the system's errors put into words."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from evsp_core.model.errors import InputError
from evsp_core.readers.limits import MAX_FILE_BYTES, check_size


@contextmanager
def file_errors(source: str) -> Iterator[None]:
    """Turn the failures of disks and archives into an `InputError` about `source`."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{source} does not exist. Check the name and the folder.") from None
    except IsADirectoryError:
        raise InputError(f"{source} is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror or error}.") from None
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError):
        raise InputError(f"{source} is damaged or incomplete. Download or save it again.") from None


def first_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The start of a file that exists, is not empty and is not too large."""
    with file_errors(str(path)):
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError(f"{path} is a pipe or a device. Save its contents as a file, and name that.")
        with path.open("rb") as file:
            check_size(path.stat().st_size, f"{path.name} has", limit_bytes)
            head = file.read(512)
    if not head:
        raise InputError(f"{path.name} is empty.")
    return head


def open_zip(file: Path | IO[bytes], source: str) -> zipfile.ZipFile:
    with file_errors(source):
        try:
            return zipfile.ZipFile(file)
        except (NotImplementedError, ValueError):
            raise zipfile.BadZipFile from None


def is_workbook(path: Path) -> bool:
    """Whether a file that starts like a zip is a spreadsheet, whatever its name."""
    try:
        with open_zip(path, path.name) as archive:
            return not {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist())
    except InputError:
        return path.suffix.lower() in (".xlsx", ".xlsm")
