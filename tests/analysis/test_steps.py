import pandas as pd
import pytest

from evsp_core.analysis.steps import best_step, steps_in_words


def steps(*rows):
    """Each row is buses, lower bound and unserved trips. The diesel minimum is 10."""
    table = pd.DataFrame(rows, columns=["buses", "lower_bound", "unserved"], dtype="Int64")
    return table.assign(added=range(len(rows)), diesel_buses=10)


@pytest.mark.parametrize(
    ("rows", "best", "words"),
    [
        ([(10, 10, 0), (10, 10, 0)], 0, "No charger can save a bus"),
        ([(14, 12, 0), (14, 11, 0)], 0, "The chargers that were tried saved no bus."),
        ([(14, 14, 0), (13, 12, 0), (12, 11, 0)], 2, "2 more chargers save 2 buses."),
        (
            [(14, 12, 0), (12, 11, 0), (12, 10, 0)],
            1,
            "2 buses (not proven). Those tried after that saved no bus.",
        ),
        ([(16, 13, 0), (12, 11, 0)], 1, "saves 4 buses (1 of them proven)."),
        ([(14, 14, 0), (10, 10, 0), (10, 10, 0)], 1, "saves 4 buses. That is the diesel minimum"),
        ([(11, 11, 5), (13, 13, 1)], 1, "serves 4 more trips, with 13 buses in all. 1 trip is still unserved."),
        ([(None, None, None), (12, 12, 0)], 1, "With 1 more charger there is a plan of 12 buses."),
        ([(None, None, None)], None, "No plan was found"),
    ],
)
def test_the_best_step_serves_trips_first_and_builds_no_charger_for_nothing(rows, best, words):
    assert best_step(steps(*rows)) == best
    assert words in steps_in_words(steps(*rows))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(14, 12, 0)], "The run ended early, so it does not show whether a charger saves a bus."),
        ([(14, 12, 0), (14, 11, 0)], "The run ended early, so it does not show whether a charger saves a bus."),
        ([(14, 14, 0), (12, 11, 0), (12, 10, 0)], "1 more charger saves 2 buses."),
        ([(None, None, None)], "The run ended early, before it had found a plan."),
    ],
)
def test_a_run_that_was_stopped_rules_nothing_out(rows, words):
    assert steps_in_words(steps(*rows), finished=False) == words
