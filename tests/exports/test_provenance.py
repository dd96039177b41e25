"""What was left out when a feed was read stays known in run folders, studies and saved work."""

import pytest

from evsp_core import serialisation
from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.analysis.comparison import Candidate
from evsp_core.exports import formats
from evsp_core.exports.run_folder import read_run, write_run
from evsp_core.exports.study import read_study, study_zip
from evsp_core.exports.study.runs import study_of_runs
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import STOP_TIMES, calls, trips, write_feed
from tests.support.solving import solve

VERDICTS = {"whole": "runs", "mixed": "partial", "broken": "partial"}


def verdicts(problem):
    return check_blocks(problem).table.set_index("block_id")["verdict"].to_dict()


@pytest.fixture
def run(tmp_path):
    """Line 1 alone. One block also has a trip on line 2, one a trip without stops, and one only a tram's number."""
    blocks = {"a": "r whole", "b": "r mixed", "c": "r broken", "d": "other mixed", "e": "tram whole", "f": "r broken"}
    feed = write_feed(
        tmp_path,
        routes="route_id,route_short_name,route_type\nr,1,3\nother,2,3\ntram,T,0\n",
        trips=trips(*(f"{trip},{text.replace(' ', ',week,,')}" for trip, text in blocks.items())),
        stop_times=STOP_TIMES + "".join(calls(trip, "ABC") for trip in "abcde"),
    )
    timetable = read_timetable(feed, lines=["1"])
    problem = Problem(timetable, Scenario.default_for(timetable))
    write_run(tmp_path / "run", problem, solve(problem, method="greedy"))
    return Candidate("Run", *read_run(tmp_path / "run"))


def test_a_block_that_lost_trips_is_never_said_to_run(run):
    study = read_study(study_zip(study_of_runs([run], Prices(), None)), "study.zip")
    stored = serialisation.unpack_timetable(serialisation.pack_timetable(run.problem.timetable))
    assert verdicts(run.problem) == VERDICTS
    assert verdicts(study.cases[0].problem) == VERDICTS
    assert verdicts(Problem(stored, run.problem.scenario)) == VERDICTS


def test_the_report_of_a_run_folder_names_the_feed_and_the_trips_left_out(run):
    assert run.problem.timetable.name == "feed"
    report = formats.export("html", [run], Prices(), None).content.decode()
    assert '<p class="answer">1 of 4 trips left out on import.' in report
    assert "Left out: 1 trip with fewer than two stops" in report
