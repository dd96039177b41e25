"""Handing an OpenStreetMap extract to libosmium."""

import bz2
import gzip
from collections.abc import Callable
from pathlib import Path
from typing import Any

import osmium

from evsp_core.model.errors import InputError
from evsp_core.readers.files.opening import file_errors, first_bytes
from evsp_core.readers.limits import MAX_FILE_BYTES

Source = osmium.io.File | osmium.io.FileBuffer

_REMEDY = "Give an OpenStreetMap extract as .osm.pbf, .osm, .osm.gz or .osm.bz2."
_OPENERS: dict[bytes, tuple[str, Callable[..., Any]]] = {b"\x1f\x8b": (".gz", gzip.open), b"BZ": (".bz2", bz2.open)}


def open_extract(path: Path) -> Source:
    """On Windows, libosmium cannot open a path with a letter such as ü. It then gets the content, which is slower."""
    # An absolute path, since libosmium would download a name that begins like an address.
    name, kind = str(path.resolve()), _format(path)
    try:
        file = osmium.io.File(name, kind)
        if not name.isascii():
            osmium.io.Reader(file, osmium.osm.NOTHING).close()
    except (RuntimeError, TypeError):
        return osmium.io.FileBuffer(_unpacked(path), kind.partition(".")[0])
    return file


def _unpacked(path: Path) -> bytes:
    """From memory, libosmium would unpack only the first of a file's streams."""
    _, opener = _OPENERS.get(first_bytes(path)[:2], ("", open))
    with file_errors(path.name), opener(path, "rb") as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"{path.name} unpacks to more than {MAX_FILE_BYTES >> 20} MB, which is too much under a path with letters "
            "other than A to Z. Give it as .osm.pbf."
        )
    return content


def _format(path: Path) -> str:
    """libosmium's name for the format. It would go by the file's name, which a download often spoils."""
    with file_errors(str(path)):
        if path.is_file() and (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"{path.name} has {size / 2**20:,.0f} MB; the limit is {MAX_FILE_BYTES >> 20} MB. "
                "Cut out your area, for example with 'osmium extract'."
            )
    head, packing = first_bytes(path), ""
    if head[:2] in _OPENERS:
        packing, opener = _OPENERS[head[:2]]
        with file_errors(path.name), opener(path) as unpacked:
            head = unpacked.read(512)
    if head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        return f"osm{packing}"
    if b"OSMHeader" in head[:32] and not packing:
        return "pbf"
    if b"OSMHeader" in head[:32] or head.startswith(b"PK"):
        raise InputError(f"{path.name} is an archive. Unpack it first. {_REMEDY}")
    raise not_osm(path)


def not_osm(path: Path) -> InputError:
    return InputError(f"{path.name} is not OpenStreetMap data. {_REMEDY}")
