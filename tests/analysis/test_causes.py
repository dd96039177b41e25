from dataclasses import replace

import pytest

from evsp_core.analysis.causes import fleet_causes
from evsp_core.model.plan import Plan, Unserved
from evsp_core.model.tariff import Tariff
from tests.support.small_day import mixed_day, small_day, with_fleet
from tests.support.yards import swapping_pair


def test_the_peak_leaves_out_unserved_trips():
    assert fleet_causes(*small_day()).in_words() == (
        "At the peak, 08:30, 2 served trips run at once. Layovers and deadheads add no bus, "
        "so a diesel fleet needs 2. The battery costs no extra bus by day."
    )


@pytest.mark.parametrize(
    ("bound", "buses", "words"),
    [
        (4, 4, "The battery costs 1 bus more."),
        (5, 8, "The battery costs 2 to 5 buses more; the exact number is not proven."),
        (3, 5, "The battery costs at most 2 buses more; the exact number is not proven."),
    ],
)
def test_the_cost_of_the_battery_is_exact_only_when_proven(bound, buses, words):
    problem, plan = small_day()
    causes = fleet_causes(problem, with_fleet(plan, buses=buses, bound=bound, diesel=3))
    assert causes.in_words().endswith(f"add 1 bus, so a diesel fleet needs 3. {words}")
    assert causes.buses == buses


def test_a_plan_without_buses_has_no_causes():
    problem, _ = small_day()
    unserved = tuple(Unserved(trip_id, "too long") for trip_id in problem.timetable.trips["trip_id"])
    assert fleet_causes(problem, Plan("greedy", 0, 0, 0.0, (), unserved)) is None


def test_types_plugs_and_full_depots_are_named_among_the_causes():
    problem, plan = mixed_day()
    scenario = problem.scenario.changed(chargers=[problem.scenario.chargers[0].changed(plugs=1)])
    first, second = (
        replace(rotation, night=with_fleet(plan, buses=1, bound=1).rotations[0].night) for rotation in plan.rotations
    )
    plan = replace(plan, rotations=(first, second, first), lower_bound=3, managed_for=Tariff().digest)
    words = fleet_causes(replace(problem, scenario=scenario), plan).in_words()
    assert "Layovers, deadheads and separate bus types add no bus" in words
    assert "The battery, limited plugs and full depots cost 1 bus more." in words


@pytest.mark.parametrize(
    ("one_day", "bound", "words"),
    [
        ((4, 4), 7, "The battery costs 2 buses more. The night and the grid cost 3 buses more."),
        ((7, 7), 7, "The battery costs 5 buses more. The night and the grid cost no extra bus."),
        ((2, 2), 7, "The battery costs no extra bus by day. The night and the grid cost 5 buses more."),
        ((4, 4), 4, "The night and the grid cost at most 3 buses more; the exact number is not proven."),
        ((3, 4), 6, "buses more. The night and the grid cost 2 to 4 buses more; neither number is proven."),
        ((None, None), 7, "The battery, limited plugs, limited power and the night cost 5 buses more."),
    ],
)
def test_the_night_and_the_grid_are_a_step_of_a_plan_that_repeats(one_day, bound, words):
    problem, plan = swapping_pair()
    rotations = (*plan.rotations, *plan.rotations[:1] * 5)
    plan = replace(plan, rotations=rotations, lower_bound=bound, one_day_bound=one_day[0], one_day_buses=one_day[1])
    assert fleet_causes(problem, plan).in_words().endswith(words)
