"""`make bench` in a checkout without the reference data. A stand-in takes the place of each measurement."""

import json
import re
import shutil
import sys

import pytest

from tests.support import shared

pytest.importorskip("resource", reason="the benchmarks do not run on Windows")

from benchmarks import run
from benchmarks.rows import Row


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    """Run the command on copies of the page and the results. Every row comes out as recorded, but takes 77.7 s."""
    recorded = json.loads(run.RESULTS.read_text(encoding="utf-8"))
    monkeypatch.setattr(run, "RESULTS", tmp_path / run.RESULTS.name)
    monkeypatch.setattr(run, "PAGE", tmp_path / run.PAGE.name)
    shutil.copy(run.ROOT / "benchmarks" / "results.json", tmp_path)
    shutil.copy(run.ROOT / "docs" / "benchmarks.md", tmp_path)
    monkeypatch.setattr(shared, "CASES", tmp_path / "absent")
    monkeypatch.setattr("tests.support.dashboard.find_chromium", lambda: "chromium")
    monkeypatch.setattr(run, "machine", lambda: "a laptop")
    monkeypatch.setattr(Row, "measure", lambda row: recorded[row.key] | {"seconds": 77.7})

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["bench", *arguments])
        run.main()
        now = json.loads(run.RESULTS.read_text(encoding="utf-8"))
        assert now.keys() == recorded.keys()
        return {key for key in now if now[key] != recorded[key]}, capsys.readouterr().out

    return call


def tables():
    return dict(re.findall(r"<!-- ([\w-]+) -->(.*?)<!-- /\1 -->", run.PAGE.read_text(encoding="utf-8"), re.DOTALL))


def test_it_measures_the_sample_and_keeps_the_figures_that_it_left_out(bench):
    before = tables()
    changed, said = bench()
    assert {"speed/dashboard", "speed/first_run", "scale/search/1", "limits/regional", "questions/sweep"} <= changed
    (left_out,) = re.findall(r"Left out, because the reference data in \.\./shared is absent: (.*)\. Their", said)
    assert {"fleets", "rival", "roads", "thesis", "speed/read_vilnius"} <= set(left_out.split(", "))
    assert not [key for key in changed for pattern in left_out.split(", ") if run.matches(key, pattern)]
    assert "only the program's own verifier" in said

    after = tables()
    assert {name for name in before if before[name] != after[name]} == {"machine", "scale", "limits", "questions"}
    assert "Measured on a laptop: drags, limits, questions/sweep, questions/worth/sample+six-hubs" in after["machine"]
    assert "sample+winter, scale, speed/dashboard" in after["machine"]
    elsewhere = ", ".join(re.findall(r"Measured on (?!a laptop).*: (.*)\.", after["machine"])).split(", ")
    measured = {key.split("/")[0] for key in json.loads(run.RESULTS.read_text(encoding="utf-8"))}
    kept = {name.split("/")[0] for name in left_out.split(", ")} & measured
    assert {name.split("/")[0] for name in elsewhere} == kept


def test_without_chromium_the_pages_are_left_out_too(bench, monkeypatch):
    monkeypatch.setattr("tests.support.dashboard.find_chromium", lambda: None)
    changed, said = bench("--only", "scale/1")
    assert changed == {"scale/reading/1", "scale/bound/1", "scale/greedy/1", "scale/search/1"}
    assert "Left out, because Chromium is absent: scale/pages/1." in said


def test_asking_only_for_what_cannot_be_measured_fails_and_says_why(bench, capsys):
    with pytest.raises(SystemExit, match="2"):
        bench("--only", "ilp/kaunas-winter")
    assert "../shared is absent: fleets/ilp/kaunas+kaunas-winter." in capsys.readouterr().out


def test_the_page_shows_the_recorded_results(bench):
    before = tables()
    bench("--render")
    assert tables() == before
