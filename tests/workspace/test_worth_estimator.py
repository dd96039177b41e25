import threading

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
