"""The list of checks in the summaries of the command line and of Python."""

import evsp_core
from tests.support.feeds import STOP_TIMES, calls, trips, write_feed


def lossy_feed(folder):
    """The trip c has no stops."""
    rows = trips(*(f"{trip},r,week,,block" for trip in "abc"))
    return write_feed(folder, trips=rows, stop_times=STOP_TIMES + calls("a", "ABC") + calls("b", "ABC"))


def test_each_summary_opens_with_the_trips_left_out_and_keeps_its_lines_and_status(evsp, tmp_path):
    feed = lossy_feed(tmp_path)
    status, out, _ = evsp("solve", feed, "--out", "run", "--method", "greedy")
    first, fleet, served = out.splitlines()[:3]
    assert (status, first) == (0, "Import: 1 of 3 trips left out. They are in no figure below.")
    assert fleet.startswith("Buses: 2, proven minimal")
    assert served == "Trips: 2 served, 0 unserved"
    assert "Checks:\n  FAILED  1 of 3 trips left out\n  ok      Every bus ready for tomorrow\n" in out
    for command in (["cost"], ["blocks"], ["export", "--format", "html", "--out", "report.html"]):
        status, _, err = evsp(*command, "run")
        assert status == 0
        assert "FAILED  1 of 3 trips left out" in err
    assert evsp_core.solve(evsp_core.read_timetable(feed), method="greedy").summary().splitlines()[0] == first
