import re
import zipfile

import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs import survey
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.timetable import is_feed, read_choice, read_timetable
from tests.support.feeds import (
    CALENDAR,
    FREQUENCIES,
    STOP_TIMES,
    calls,
    feed_tables,
    point,
    shape,
    stops,
    told,
    trips,
    write_feed,
    write_file,
)


def test_zip_subfolder_and_folder_give_the_same_trips(tmp_path):
    plain = read_timetable(write_feed(tmp_path)).to_csv()
    nested = write_feed(tmp_path, prefix="export/")
    with zipfile.ZipFile(nested, "a") as archive:
        archive.writestr("__MACOSX/export/stops.txt", b"\0\5\26\7")
        archive.writestr("export/notes.pdf", b"%PDF")
        archive.extractall(tmp_path / "unpacked")
    assert read_timetable(nested).to_csv() == plain
    assert read_timetable(tmp_path / "unpacked").to_csv() == plain


@pytest.mark.parametrize("text", ["", "\r\n", "\ufeff", FREQUENCIES, "trip_id\n"])
def test_an_empty_optional_table_is_an_absent_one(tmp_path, text):
    assert len(read_timetable(write_feed(tmp_path, frequencies=text, shapes=text, calendar_dates=text))) == 1


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("\n", ",\n\n"),
        lambda text: text + text.partition("\n")[2],
        lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
    ],
    ids=["windows", "old mac", "utf-16", "padded", "semicolons", "blank rows", "repeated", "reversed"],
)
def test_the_way_tables_are_saved_does_not_matter(tmp_path, save):
    tables = feed_tables(shapes=shape((0, 0), (1, 2), (0, 4), (0, 10)))
    clean = read_timetable(write_feed(tmp_path, **tables))
    saved = read_timetable(write_feed(tmp_path, **{name: save(text) for name, text in tables.items()}))
    assert (saved.to_csv(), saved.notices) == (clean.to_csv(), clean.notices)


def test_ids_that_look_like_numbers_or_gaps_stay_apart(tmp_path):
    feed = write_feed(
        tmp_path,
        stops=stops(**{"NA": (0, 0), "007": (0, 4), "7": (0, 10)}),
        trips=trips("1e5,r,week,,01", "null,r,week,,1"),
        stop_times=STOP_TIMES + calls("1e5", ["NA", "007"]) + calls("null", ["NA", "7"]),
    )
    rows = read_timetable(feed).trips[["trip_id", "from_stop", "to_stop", "block_id"]].to_numpy().tolist()
    assert rows == [["1e5", "NA", "007", "01"], ["null", "NA", "7", "1"]]


def test_a_late_accent_is_decoded_and_each_table_has_its_own_encoding(tmp_path):
    many = stops(**{f"stop {n}": (1, n / 1000) for n in range(20_000)}, A=(0, 0), B=(0, 4))
    feed = write_feed(
        tmp_path,
        stops=f"{many}C,Rørvik,{point(0, 10)}\n".encode("cp1252"),
        routes="route_id,route_short_name,route_type\nr,Ž1,3\n",
    )
    guessed, given = read_timetable(feed), read_timetable(feed, encoding="cp1250")
    assert guessed.trips.loc[0, ["line", "to_stop"]].tolist() == ["Ž1", "Rørvik"]
    assert "stops.txt is not UTF-8 and was read as cp1252" in told(guessed, "estimated")
    assert given.trips.loc[0, ["line", "to_stop"]].tolist() == ["Ž1", "Rřrvik"]


def test_a_table_longer_than_one_chunk_is_read_whole(tmp_path, monkeypatch):
    whole = read_timetable(write_feed(tmp_path)).to_csv()
    monkeypatch.setattr("evsp_core.readers.gtfs.chunks._CHUNK_ROWS", 1)
    assert read_timetable(write_feed(tmp_path)).to_csv() == whole


def test_a_row_with_surplus_cells_is_reported(tmp_path):
    feed = write_feed(tmp_path, stops=stops(A=(0, 0), C=(0, 10)) + f"B,Main St, North,{point(0, 4)}\n")
    assert re.search(r"stops.txt with more cells .* \(row 4\)", told(read_timetable(feed), "read"))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stop_times": None}, "not a GTFS feed: it has no stop_times.txt"),
        ({"stops": ""}, "stops.txt is empty"),
        ({"stops": bytes(range(256))}, "stops.txt is not a text file"),
        ({"stops": "stop_id,stop_lat\nA,1\n"}, "stops.txt, row 1: the column stop_lon is missing"),
        ({"stops": stops(A=(0, 0), C=(0, 9)) + "A,A,1,31\n"}, "row 4, column stop_id: 'A' is already the id of row 2"),
        ({"trips": trips("t,r,week,,1", "t,r,week,,2")}, "row 3, column trip_id: 't' is already the id of row 2"),
        ({"trips": trips('t,r,week,,"x', 'u,r,week,,"y')}, "trips.txt, row 2: a cell runs on"),
        ({"stop_times": STOP_TIMES + "\nt,8:00:00,,A,first\n"}, "row 3, column stop_sequence: 'first'"),
        ({"stop_times": STOP_TIMES + calls("other", "AB")}, "no usable trip .* fewer than two stops"),
        ({"stops": stops(X=(0, 0))}, "no usable trip .* without a valid position"),
        ({"calendar": None}, "needs calendar.txt or calendar_dates.txt"),
        ({"calendar": CALENDAR + "week,1,1,1,1,1,0,0,1.3.24,20240331\n"}, "row 2, column start_date: '1.3.24'"),
        ({"calendar": CALENDAR + "week,0,0,0,0,0,0,0,20240301,20240331\n"}, "no date on which trips"),
    ],
)
def test_a_faulty_table_is_named_with_its_fault(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read_timetable(write_feed(tmp_path, **tables))


def test_what_is_no_feed_is_refused(tmp_path):
    whole = write_feed(tmp_path).read_bytes()
    (tmp_path / "photos").mkdir()
    for path, message in [
        (tmp_path / "gone.zip", "does not exist"),
        (tmp_path / "photos", "not a GTFS feed"),
        (write_file(tmp_path, b"", "empty.zip"), "is empty"),
        (write_file(tmp_path, "<html>Not found</html>", "page.zip"), "not a zip archive"),
        (write_file(tmp_path, whole[: len(whole) // 2], "half.zip"), "damaged or incomplete"),
    ]:
        assert is_feed(path)
        for read in (read_timetable, survey):
            with pytest.raises(InputError, match=message):
                read(path)


def test_an_archive_that_unpacks_too_large_is_refused_from_its_directory(tmp_path):
    feed = write_feed(tmp_path)
    with zipfile.ZipFile(feed, "a") as archive:
        archive.writestr("shapes.txt", "")
        archive.getinfo("shapes.txt").file_size = 5 * 2**30
    with pytest.raises(InputError, match="the limit is 4 GB"):
        read_timetable(feed)


def test_an_archive_of_the_same_bytes_over_and_over_is_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to 21 MB; the limit is 200 times its packed size"):
        read_timetable(write_feed(tmp_path, shapes="\n" * 21 * 2**20))


def test_only_a_large_feed_tells_its_progress_which_never_goes_back(tmp_path, monkeypatch):
    feed, steps = write_feed(tmp_path), []
    read_choice(feed, Choice(), progress=lambda *step: steps.append(step))
    assert not steps
    monkeypatch.setattr("evsp_core.readers.gtfs.container._PROGRESS_FROM_BYTES", 0)
    read_choice(feed, Choice(), progress=lambda *step: steps.append(step))
    shares, names = zip(*steps, strict=True)
    assert list(shares) == sorted(shares)
    assert 0 < shares[0] < 0.5 < shares[-1] <= 1
    assert "Reading stop_times.txt" in names
