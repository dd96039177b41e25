import threading
from dataclasses import replace
from unittest.mock import patch

from evsp_core.workspace.memory import Solved
from tests.support.shuttle import FAR, charger, open_work, shuttle


def estimated(work, should_stop=lambda: False):
    work.worth.start(should_stop)
    for thread in threading.enumerate():
        if thread.name == "worth":
            thread.join()
    return work.worth.of(work.draft.timetable_id, work.draft.solved)


def test_an_edit_ends_the_run_and_leaves_no_estimate(tmp_path, work_clock):
    work, once = open_work(tmp_path, shuttle()), threading.Lock()
    work.replanner.refresh()

    def edit_meanwhile():
        if once.acquire(blocking=False):
            work.draft.edit(lambda scenario: scenario.changed(chargers=[charger("Far", FAR, 10)]))
        return False

    assert estimated(work, edit_meanwhile) is None
    work.replanner.refresh()
    assert [saving.charger.power_kw for saving in estimated(work).worth.savings] == [10, 10]


def test_an_estimate_stands_while_the_fleet_falls_a_little_unless_it_reaches_the_diesel_minimum(tmp_path, work_clock):
    work = open_work(tmp_path, shuttle())
    work.replanner.refresh()
    first = work.draft.solved

    def with_fleet(buses):
        return Solved(first.problem, replace(first.plan, rotations=first.plan.rotations[:1] * buses, diesel_buses=38))

    work.draft.solved = with_fleet(40)
    with patch("evsp_core.workspace.worth_estimator.estimate_for_map"):
        estimated(work)
    standing = [buses for buses in range(38, 45) if work.worth.of(work.draft.timetable_id, with_fleet(buses))]
    assert standing == [39, 40, 41, 42]
