"""A regional feed opened for one agency, and input past each limit refused. All of it is synthetic."""

import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.markdown import in_mb, in_s, table
from benchmarks.rows import Figures, Results, Row, peak_mb
from evsp_core.model.errors import InputError
from evsp_core.model.scenario import MAX_CHARGERS
from evsp_core.readers import chargers
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.limits import MAX_FILE_BYTES, MAX_TERMINI, MAX_TRIPS, MAX_UNPACKED_BYTES
from evsp_core.readers.report import Report
from evsp_core.readers.tables.table import read_table
from evsp_core.readers.timetable import read_choice, read_timetable
from tests.support.feeds import FREQUENCIES, STOP_TIMES, TRIPS_CSV, feed_tables, point

_REGIONAL = "limits/regional"
_AGENCIES, _CALLS, _SHAPE_POINTS = 10, 25, 500
_MB = 2**20


def rows(_: Results) -> Iterator[Row]:
    yield Row(_REGIONAL, regional)
    for case in _REFUSALS:
        yield Row(f"limits/{case}", refusal, {"case": case})


def regional() -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        feed = _network(Path(folder), lines=400, trips_a_line=200)
        told_at = [time.perf_counter()]
        timetable = read_choice(feed, Choice(agencies=("3",)), progress=lambda *_: told_at.append(time.perf_counter()))
        told_at.append(time.perf_counter())
    return {
        "seconds": told_at[-1] - told_at[0],
        "peak_mb": peak_mb(),
        "trips": len(timetable),
        "silence_s": max(later - earlier for earlier, later in pairwise(told_at)),
    }


def refusal(case: str) -> Figures:
    _, write, expected = _REFUSALS[case]
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder))
        started = time.perf_counter()
        try:
            read_table(path, chargers.LAYOUT, Report()) if case == "chargers" else read_timetable(path)
        except InputError as error:
            if f"limit {expected}" not in str(error):
                raise
            return {"seconds": time.perf_counter() - started, "peak_mb": peak_mb()}
    raise SystemExit(f"{case} was not refused.")


def _zip(folder: Path, **tables: Iterable[str]) -> Path:
    """The smallest feed with these tables, written piece by piece so that making it adds nothing to the peak."""
    path = folder / "feed.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in ({name: [text] for name, text in feed_tables().items()} | tables).items():
            with archive.open(f"{name}.txt", "w", force_zip64=True) as member:
                for piece in pieces:
                    member.write(piece.encode())
    return path


def _network(folder: Path, lines: int, trips_a_line: int) -> Path:
    """Parallel lines of 12 km, each with its own stops and shape."""

    def each_line(header: str, rows_of: Callable[[int], Iterable[str]]) -> Iterator[str]:
        yield header
        yield from ("".join(rows_of(line)) for line in range(lines))

    def at(line: int, share: float) -> str:
        return point(line % 100 / 2, line // 100 * 13 + 12 * share)

    def calls(line: int) -> Iterator[str]:
        for trip in range(trips_a_line):
            for call in range(_CALLS):
                clock = "{:02}:{:02}:00".format(*divmod(300 + 3 * trip + line % 7 + call, 60))
                yield f"trip-{line}-{trip},{clock},{clock},stop-{line}-{call},{call}\n"

    return _zip(
        folder,
        agency=["agency_id,agency_name\n", *(f"{n},Agency {n}\n" for n in range(_AGENCIES))],
        routes=each_line("route_id,agency_id,route_type\n", lambda n: [f"{n},{n % _AGENCIES},3\n"]),
        trips=each_line(
            "trip_id,route_id,service_id,shape_id\n",
            lambda n: (f"trip-{n}-{trip},{n},week,{n}\n" for trip in range(trips_a_line)),
        ),
        stops=each_line(
            "stop_id,stop_name,stop_lat,stop_lon\n",
            lambda n: (f"stop-{n}-{k},Stop {n}/{k},{at(n, k / (_CALLS - 1))}\n" for k in range(_CALLS)),
        ),
        shapes=each_line(
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n",
            lambda n: (f"{n},{at(n, k / (_SHAPE_POINTS - 1))},{k}\n" for k in range(_SHAPE_POINTS)),
        ),
        stop_times=each_line(STOP_TIMES, calls),
    )


def _blank_lines(folder: Path, size_mb: int) -> Path:
    return _zip(folder, stop_times=[STOP_TIMES, *["\n" * _MB] * size_mb])


def _headways(folder: Path) -> Path:
    templates = range(1000)
    return _zip(
        folder,
        trips=["trip_id,route_id,service_id\n", *(f"{n},r,week\n" for n in templates)],
        frequencies=[FREQUENCIES, *(f"{n},00:00:00,24:00:00,1\n" for n in templates)],
    )


def _trips_table(folder: Path, count: int) -> Path:
    with (path := folder / "trips.csv").open("w", encoding="utf-8") as file:
        file.write(TRIPS_CSV)
        file.writelines(f"{n},1,A,{point(0, 0)},B,{point(0, 9)},08:00,08:30,10\n" for n in range(count))
    return path


def _large_file(folder: Path) -> Path:
    with (path := _trips_table(folder, 1)).open("ab") as file:
        file.truncate(MAX_FILE_BYTES + _MB)
    return path


def _charger_table(folder: Path) -> Path:
    path = folder / "chargers.csv"
    path.write_text("name,kW\n" + "".join(f"{n},300\n" for n in range(MAX_CHARGERS + 1)), encoding="utf-8")
    return path


_REFUSALS: dict[str, tuple[str, Callable[[Path], Path], str]] = {
    "file": ("a file of 501 MB", _large_file, "is 500 MB"),
    "unpacked": (
        "a zip that unpacks to over 4 GB",
        lambda folder: _blank_lines(folder, MAX_UNPACKED_BYTES // _MB + 1),
        "is 4 GB",
    ),
    "ratio": ("a zip of 1 GB of blank lines", lambda folder: _blank_lines(folder, 1024), "is 200 times"),
    "headways": ("1,000 templates at one-second headways", _headways, f"is {MAX_TRIPS:,}"),
    "feed_trips": ("a feed of 120,000 trips a day", lambda folder: _network(folder, 600, 200), f"is {MAX_TRIPS:,}"),
    "table_trips": ("a table of a million trips", lambda folder: _trips_table(folder, 10**6), f"of {MAX_TRIPS:,}"),
    "termini": (
        "a feed of 5,200 termini and 2 million stop times",
        lambda folder: _network(folder, 2600, 31),
        f"is {MAX_TERMINI:,}",
    ),
    "chargers": ("a table of 501 chargers", _charger_table, f"of {MAX_CHARGERS}"),
}


def regions(results: Results) -> dict[str, str]:
    def line(title: str, key: str) -> list[str]:
        found = results.get(key, {})
        return [title, in_s(found.get("seconds")), in_mb(found.get("peak_mb"))]

    lines = [
        line("Open one of ten agencies, in a feed of 2 million stop times", _REGIONAL),
        ["Longest wait for its progress to move", in_s(results.get(_REGIONAL, {}).get("silence_s"))],
        *(line(f"Refuse {title}", f"limits/{case}") for case, (title, _, _) in _REFUSALS.items()),
    ]
    return {"limits": table(["Input", "Time", "Peak memory"], lines)}
