from dataclasses import replace

import pytest

from evsp_core.analysis.comparison import Candidate, figures_in_words, fleet_splits, plan_figures, verdicts
from evsp_core.model.plan import Unserved
from tests.support.small_day import mixed_day, small_day, with_fleet

PROBLEM, PLAN = small_day()


def candidate(name, bound, buses):
    return Candidate(name, PROBLEM, with_fleet(PLAN, buses=buses, bound=bound))


def test_the_figures_of_a_plan():
    assert plan_figures([Candidate("A", PROBLEM, PLAN)]).loc["A"].to_dict() == {
        "buses": 2,
        "lower_bound": 2,
        "diesel_buses": 2,
        "trips": 4,
        "unserved": 1,
        "deadhead_km": 40,
        "energy_kwh": 180,
        "charging_stops": 1,
        "extra_buses": 0,
        "lines_a_bus": 1,
        "connections_kept_percent": None,
    }


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ((5, 5), (4, 4), "“B” needs 1 bus fewer than “A”, proven."),
        ((5, 6), (8, 9), "“B” needs 2 to 4 buses more than “A”, proven."),
        ((7, 9), (4, 5), "“B” needs 2 to 5 buses fewer than “A”, proven."),
        ((5, 5), (5, 5), "“B” needs exactly as many buses as “A”, proven."),
        ((5, 7), (5, 5), "is not proven."),
        ((5, 7), (7, 9), "is not proven."),
        ((5, 7), (5, 7), "is not proven."),
    ],
)
def test_a_difference_is_proven_only_where_the_ranges_are_apart(first, second, words):
    (verdict,) = verdicts([candidate("A", *first), candidate("B", *second)])
    assert verdict.endswith(words)


def test_an_overlap_between_two_later_scenarios_is_told_too():
    told = verdicts([candidate("A", 20, 20), candidate("B", 5, 7), candidate("C", 6, 8), candidate("D", 10, 10)])
    assert told[3:] == ["A difference is not proven between “B” and “C”: their ranges overlap."]


def test_ranges_that_all_overlap_get_one_sentence():
    told = verdicts([candidate("A", 5, 7), candidate("B", 5, 6), candidate("C", 6, 8)])
    assert told == ["All 3 ranges overlap, so a difference between these scenarios is not proven."]


def test_a_smaller_fleet_that_serves_fewer_trips_is_not_called_better():
    poorer = replace(with_fleet(PLAN, buses=1, bound=1), unserved=(*PLAN.unserved, Unserved("a", "too long")))
    assert verdicts([Candidate("A", PROBLEM, PLAN), Candidate("B", PROBLEM, poorer)]) == [
        "“B” and “A” serve different trips (3 and 4), so their fleets are not like for like."
    ]


def test_another_timetable_with_the_same_trip_ids_is_not_like_for_like():
    (verdict,) = verdicts([Candidate("A", PROBLEM, PLAN), Candidate("B", *small_day(line="9"))])
    assert "not like for like" in verdict


def test_figures_in_words_carry_units_and_the_change_from_the_first():
    table = figures_in_words(plan_figures([Candidate("A", PROBLEM, PLAN), candidate("B", 2, 20)]))
    assert table.loc["Energy used"].to_dict() == {"A": "180 kWh", "B": "2,000 kWh (+1,820)"}
    assert table.loc["Trips unserved"].to_dict() == {"A": "1", "B": "1"}


def test_the_fleet_is_split_by_type_and_depot_only_where_there_is_a_choice():
    plain = Candidate("A", *small_day())
    assert fleet_splits([plain]).empty
    assert fleet_splits([plain, Candidate("B", *mixed_day())]).to_dict("index") == {
        "Buses by type": {"A": "–", "B": "Bus: 1 bus; Long: 1 bus"},
        "Buses by depot": {"A": "–", "B": "Depot: 1 bus; Yard: 1 of 1 bus"},
    }
