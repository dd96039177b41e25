"""The tables of a feed, in a zip or a folder, as trimmed strings."""

import io
import re
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, TextIO

import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.readers.files.opening import file_errors, first_bytes, open_zip
from evsp_core.readers.files.text import legacy_words, read_text
from evsp_core.readers.gtfs.chunks import column_names, read_chunks
from evsp_core.readers.limits import MAX_UNPACKED_BYTES, check_archive, check_size
from evsp_core.readers.report import Report, listed, shortened

Reduce = Callable[[pd.DataFrame], pd.DataFrame]
OnProgress = Callable[[float, str], object]
"""Takes the share done, from 0 to 1, and the step."""

_PROGRESS_FROM_BYTES = 20 * 2**20
_READING_SHARE = 0.8
_REQUIRED = ("routes", "trips", "stops", "stop_times")
_PLANNED = (*_REQUIRED, "agency", "calendar", "calendar_dates", "frequencies", "shapes")
HANDED_ON = {
    "feed_info": "feed_publisher_name",
    "transfers": "transfer_type",
    "attributions": "organization_name",
    "translations": "translation",
    "levels": "level_id",
    "pathways": "pathway_id",
    "booking_rules": "booking_rule_id",
    "timeframes": "timeframe_group_id",
    "fare_attributes": "fare_id",
    "fare_rules": "fare_id",
    "fare_media": "fare_media_id",
    "fare_products": "fare_product_id",
    "fare_leg_rules": "fare_product_id",
    "fare_leg_join_rules": "from_network_id",
    "fare_transfer_rules": "fare_transfer_type",
    "rider_categories": "rider_category_id",
    "areas": "area_id",
    "stop_areas": "area_id",
    "networks": "network_id",
    "route_networks": "network_id",
}
"""The other tables, each with a column that GTFS requires. That tells the header from a title above it."""
TABLES = (*_PLANNED, *HANDED_ON)


class _Member(NamedTuple):
    path: PurePosixPath
    size_bytes: int
    open: Callable[[], IO[bytes]]


class Feed:
    """An open feed, with the report that its readers write to."""

    def __init__(
        self, name: str, members: dict[str, _Member], encoding: str | None, report: Report, progress: OnProgress | None
    ) -> None:
        self.name, self.report = name, report
        self._members, self._encoding = members, encoding
        self._size_bytes = sum(member.size_bytes for table, member in members.items() if table in _PLANNED)
        self._read_bytes: Counter[str] = Counter()
        self._progress = progress if self._size_bytes > _PROGRESS_FROM_BYTES else None

    def table(
        self, table: str, required: Sequence[str], optional: Sequence[str] = (), reduce: Reduce | None = None
    ) -> pd.DataFrame:
        """These columns, indexed by row number; no rows if the table is absent or empty.

        `reduce` filters and converts each chunk as it is read, so that a huge table is never held whole.
        """
        columns, source = [*required, *optional], f"{self.name}, {table}.txt"

        def shaped(chunk: pd.DataFrame) -> pd.DataFrame:
            chunk = pd.DataFrame({c: chunk[c].str.strip() if c in chunk else "" for c in columns}, index=chunk.index)
            return reduce(chunk) if reduce else chunk

        def consume(stream: TextIO) -> list[pd.DataFrame]:
            kept = []
            for chunk in read_chunks(stream, source, required, columns, self.report):
                kept.append(shaped(chunk))
                if self._progress and table in _PLANNED:
                    self._read_bytes[table] = max(self._read_bytes[table], stream.buffer.tell())
                    self._progress(_READING_SHARE * self._read_bytes.total() / self._size_bytes, f"Reading {table}.txt")
            return kept

        chunks = []
        if member := self._members.get(table):
            with file_errors(source):
                chunks = read_text(member.open, consume, source, self._encoding, self.report)
        if not chunks and table in _REQUIRED:
            raise InputError(f"{source} is empty. A feed needs rows in it.")
        return pd.concat(chunks) if chunks else shaped(pd.DataFrame(columns=columns, dtype="str"))

    def measured(self, share: float) -> None:
        """Tell the progress of the work that follows the reading."""
        if self._progress:
            self._progress(_READING_SHARE + (1 - _READING_SHARE) * share, "Measuring the trips")

    def legacy_words(self) -> list[bytes]:
        """Names on which the choice of a code page shows."""
        named = (self._members[table] for table in ("stops", "routes", "agency", "trips") if table in self._members)
        with file_errors(self.name):
            return [word for member in named for word in legacy_words(member.open)]

    def as_utf8(self) -> bytes:
        """A zip of the tables, for whose readers the encoding needs no guess."""
        content = io.BytesIO()
        with (
            file_errors(self.name),
            tempfile.TemporaryDirectory() as folder,
            zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            scratch = Path(folder) / "table"

            def save(stream: TextIO) -> None:
                with scratch.open("w", encoding="utf-8", newline="") as file:
                    shutil.copyfileobj(stream, file)

            for table, member in self._members.items():
                read_text(member.open, save, f"{self.name}, {table}.txt", self._encoding, Report())
                archive.write(scratch, f"{table}.txt")
        return content.getvalue()

    def columns(self, table: str, required: Sequence[str]) -> list[str]:
        """All columns of a table; none if it is absent or empty."""
        if not (member := self._members.get(table)):
            return []
        source = f"{self.name}, {table}.txt"
        with file_errors(source):
            names = partial(column_names, source=source, required=required, report=self.report)
            return read_text(member.open, names, source, self._encoding, Report())

    def files(self) -> dict[str, Iterator[bytes]]:
        """Each table as it is stored, in pieces, by file name."""

        def pieces(member: _Member) -> Iterator[bytes]:
            with member.open() as raw:
                yield from iter(partial(raw.read, 2**20), b"")

        return {f"{table}.txt": pieces(member) for table, member in sorted(self._members.items())}

    def one_row_each(self, table: str, rows: pd.DataFrame, key: str) -> pd.DataFrame:
        """The rows indexed by their id. A row may be repeated, but one id on two different rows is ambiguous."""
        rows = rows.drop_duplicates()
        if len(clashes := rows.index[rows[key].duplicated()]):
            clash = rows[key][clashes[0]]
            first = rows.index[rows[key] == clash][0]
            what = f"'{shortened(clash)}' is already the id of row {first}, which differs. Give each its own id."
            raise self.fault(table, clashes[0], key, what)
        return rows.set_index(key)

    def fault(self, table: str, row: int, column: str, what: str) -> InputError:
        return InputError(f"{self.name}, {table}.txt, row {row}, column {column}: {what}")


@contextmanager
def open_feed(path: Path, encoding: str | None, report: Report, progress: OnProgress | None = None) -> Iterator[Feed]:
    name = path.resolve().name
    with ExitStack() as stack:
        if path.is_dir():
            with file_errors(str(path)):
                files = [file for pattern in ("*", "*/*") for file in path.glob(pattern) if _stem(file.name) in TABLES]
                members = [
                    _Member(PurePosixPath(*f.relative_to(path).parts), f.stat().st_size, partial(_open, f))
                    for f in filter(Path.is_file, files)
                ]
        else:
            if first_bytes(path)[:2] != b"PK":
                raise InputError(f"{name} is not a zip archive. If it was downloaded, download it again.")
            archive = stack.enter_context(open_zip(path, path.name))
            check_archive(archive.infolist(), name)
            members = [
                _Member(
                    PurePosixPath(info.filename.replace("\\", "/")), info.file_size, partial(_unpack, archive, info)
                )
                for info in archive.infolist()
            ]
        tables = _find_tables(members, name)
        for file in _misnamed(members, tables):
            report.add("left out", f"{shortened(file)} is not read. If it is the table, rename it {_stem(file)}.txt.")
        check_size(sum(member.size_bytes for member in tables.values()), f"{name} unpacks to", MAX_UNPACKED_BYTES)
        yield Feed(name, tables, encoding, report, progress)


def _open(file: Path) -> IO[bytes]:
    return file.open("rb")


def _unpack(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(info)
    except (RuntimeError, ValueError):
        raise InputError(
            f"{Path(str(archive.filename)).name} has a password or an unusual compression. "
            "Unpack it, and give the folder or an ordinary zip of it."
        ) from None


def _stem(file_name: str) -> str:
    return re.split("[^a-z_]", file_name.lower(), maxsplit=1)[0]


def _misnamed(members: list[_Member], tables: dict[str, _Member]) -> list[str]:
    """Files like `frequencies.csv` beside these tables, in place of one that the planning would read."""
    folders, absent = {member.path.parent for member in tables.values()}, {*_PLANNED, "transfers"} - tables.keys()
    beside = (member for member in members if member.size_bytes and (not folders or member.path.parent in folders))
    return sorted(member.path.name for member in beside if _stem(member.path.name) in absent)


def _table_name(file_name: str) -> str | None:
    stem, _, suffix = file_name.lower().rpartition(".")
    return stem if stem in TABLES and suffix == "txt" else None


def _find_tables(members: list[_Member], name: str) -> dict[str, _Member]:
    folders: dict[str, dict[str, _Member]] = {}
    for member in members:
        if (table := _table_name(member.path.name)) and "__MACOSX" not in member.path.parts:
            folders.setdefault(str(member.path.parent), {})[table] = member
    complete = [folder for folder, tables in folders.items() if tables.keys() >= set(_REQUIRED)]
    if len(complete) > 1 and "." not in complete:
        raise InputError(f"{name} holds several feeds ({listed(sorted(complete))}). Give one of them.")
    if complete:
        return folders["." if "." in complete else complete[0]]
    nearest = max(folders.values(), key=len, default={})
    missing = ", ".join(f"{table}.txt" for table in _REQUIRED if table not in nearest)
    if missing == "stops.txt" and any(member.path.name == "locations.geojson" for member in members):
        raise InputError(f"{name} has only on-demand zones, and no stops. Give a feed of timetabled trips.")
    inner = [m.path for m in members if m.path.suffix.lower() == ".zip" and "__MACOSX" not in m.path.parts]
    choices = f"{'one of ' * (len(inner) > 1)}{listed(sorted(inner), 12)}"
    remedy = f"Unpack it, and give {choices}." if inner else "Give a complete feed, or a trips table."
    if misnamed := [file for file in _misnamed(members, nearest) if _stem(file) in _REQUIRED]:
        remedy = f"The tables need exactly these names: rename {listed(misnamed, 4)}."
    raise InputError(f"{name} is not a GTFS feed: it has no {missing}. {remedy}")
