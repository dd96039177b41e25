import shutil
from dataclasses import replace

import pytest

import evsp_core
from evsp_core.analysis.phases.report import answer, changed_types, findings, lines_in_words, warnings_of
from evsp_core.analysis.phases.transition import Transition
from evsp_core.model.errors import InputError
from evsp_core.model.purchases import Purchases
from evsp_core.model.units import Units
from evsp_core.questions import phases as planning
from evsp_core.questions.phases import PhaseWatch, plan_phases
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from tests.support.four_loops import TRIPS, four_loops
from tests.support.referee import referee_for
from tests.support.worked_example import FORMAT_1

pytestmark = pytest.mark.usefixtures("work_clock")
BRIEF = Options(time_limit=0.3)


def planned(problem, watch=None, start=None, **purchases):
    return plan_phases(problem, Purchases(first_year=2030, **purchases), BRIEF, watch, start=start)


def test_a_bus_a_year_gives_the_figures_on_paper_and_ends_at_the_hard_remainder(tmp_path):
    notices, shares = [], []
    watch = PhaseWatch(on_progress=lambda share, _: shares.append(share), on_notice=notices.append)
    phases = planned(four_loops(), watch, each_year=1)
    transition, table = phases.transition, phases.transition.table()

    assert transition.today.diesel == (4, 4, 280)
    assert table.iloc[:, :7].to_numpy().tolist() == [
        [1, 3, 80, 200, 3, 2030, 1],
        [2, 2, 120, 160, 2, 2031, 1],
        [3, 1, 130, 150, 1, 2032, 1],
    ]
    assert table["electric_percent"].tolist() == [28.57, 42.86, 46.43]
    assert table[["kw", "new_kw"]].to_numpy().tolist() == [[37, 37], [55, 18], [60, 5]]
    assert table["plugs"].tolist() == table["new_plugs"].cumsum().tolist()
    assert [year.quantities.energy_kwh for year in (transition.today, *transition.years)] == [0, 800, 1200, 1300]
    assert list(map(lines_in_words, transition.years)) == [
        "Wholly electric: A.",
        "Wholly electric: A. Mostly electric: B.",
        "Wholly electric: A, B.",
    ]
    assert answer(Transition(transition.today, transition.years[:1]), Units()) == (
        "By 2030, 1 electric bus runs 29 % of the km, with 1 plug and 37 kW, and 3 of 4 diesel buses remain."
    )
    assert findings(transition) == [
        "The hard remainder: 1 trip is beyond any battery, and stays diesel (c).",
    ]
    assert warnings_of(transition) == []
    assert notices == ["The years end with 2032: no saving was found for 1 more electric bus."]
    assert shares == sorted(shares)
    for phase in (phases.today, *phases.years):
        assert referee_for(phase.problem, tmp_path)(phase.plan) == []


def test_the_years_end_once_all_is_electric_and_spare_purchases_are_idle():
    transition = planned(four_loops(TRIPS[:3]), bought=(2, 0), each_year=2).transition
    assert transition.table()[["year", "bought", "diesel_buses", "idle_buses"]].to_numpy().tolist() == [
        [2030, 2, 1, 0],
        [2031, 0, 1, 0],
        [2032, 2, 0, 1],
    ]
    assert answer(transition, Units()).startswith("The fleet is all electric in 2032: 3 electric buses replace 3 ")
    assert findings(transition) == [
        "In 2032, 1 of 4 electric buses would stand idle: no diesel bus is left. Buying 1 that year would do."
    ]


def test_a_grid_limit_is_reached_and_then_exceeded_and_the_short_night_stands_beside_the_figure():
    transition = planned(four_loops(grid_kw=38), bought=(1, 1, 1)).transition
    assert transition.sites()["grid_limit"].tolist() == ["reached", "exceeded", "exceeded"]
    limit = "At “Yard”, the grid limit of 38 kW is reached in 2030 and exceeded in 2031, which needs 55 kW."
    assert limit in findings(transition)
    assert ["not refilled by morning" in words for words in transition.table()["warnings"]] == [False, True, True]
    assert warnings_of(transition)[0].startswith("2031")


def test_a_limit_on_plugs_is_reached_once_all_are_taken():
    assert planned(four_loops(plugs=2), bought=(1,)).transition.sites()["plug_limit"].tolist() == [""]
    transition = planned(four_loops(plugs=1), bought=(1, 1)).transition
    assert findings(transition)[0] == "At “Yard”, the limit of 1 plug is reached in 2030."


def test_what_is_built_stays_built():
    before = planned(four_loops(), bought=(1, 1, 1)).transition
    first, second, third = before.years
    transition = Transition(before.today, [second, first.changed(sites=()), first, third])
    assert transition.sites()[["kw", "new_kw", "kw_needed"]].to_numpy().tolist() == [
        [55, 55, 55],
        [55, 0, 0],
        [55, 0, 37],
        [60, 5, 60],
    ]


def test_a_year_is_no_worse_than_the_one_before_even_if_the_solver_ignores_its_start(monkeypatch):
    def all_diesel_later(problem, options, monitor, start):
        if problem.scenario.electric_buses < 2:
            return solve_problem(problem, options, monitor, start)
        plan = solve_problem(planning.with_electric_buses(problem, 0), options)
        return replace(plan, diesel_bound=1, proven_for=problem.digest)

    monkeypatch.setattr(planning, "solve_problem", all_diesel_later)
    first, second = planned(four_loops(), bought=(1, 1)).transition.years
    assert (first.diesel, second.diesel, second.idle_buses) == ((3, 3, 200), (3, 1, 200), 1)


def test_a_stop_keeps_the_finished_years():
    seen = []
    phases = planned(four_loops(), PhaseWatch(seen.append, should_stop=lambda: len(seen) == 2), each_year=1)
    assert [year.figures.year for year in phases.years] == [2030, 2031]
    assert planned(four_loops(), PhaseWatch(should_stop=lambda: True), each_year=1) is None


@pytest.mark.parametrize("repeats", [False, True])
def test_python_writes_and_reads_the_phases_with_the_chargers_of_each_years_result(tmp_path, repeats):
    problem = four_loops()
    scenario = problem.scenario.changed(repeat_daily=repeats)
    made = evsp_core.phases(problem.timetable, scenario, electric=[3, 1], first_year=2030, time_limit=0.3)
    made.write(tmp_path)
    assert list(evsp_core.read_phases(tmp_path).years) == [2030, 2031]
    shutil.copy(FORMAT_1.with_name("phases-format-1.json"), tmp_path / "phases.json")
    read = evsp_core.read_phases(tmp_path)
    assert read.table().equals(made.table())
    assert read.today.plan.diesel.buses == 4
    needed = [result.chargers()["kw_needed"].item() for result in read.years.values()]
    assert read.sites()["kw_needed"].tolist() == needed == [37, 60]

    shutil.copytree(tmp_path / "1", tmp_path / "3", dirs_exist_ok=True)
    with pytest.raises(InputError, match="other inputs"):
        evsp_core.read_phases(tmp_path)


def test_a_year_that_drops_a_bought_type_says_what_must_be_bought():
    """The first year has the one electric bus, of one type. The second runs two of another."""
    transition = planned(four_loops(), each_year=1).transition
    first, second, _ = transition.years
    assert changed_types(transition) == []
    fleet = [part.changed(bus_type="Long") for part in second.quantities.fleet]
    years = [first, second.changed(quantities=second.quantities.changed(fleet=fleet))]
    (said,) = changed_types(Transition(transition.today, years))
    assert "In 2031, the plan runs fewer electric buses of “Bus”" in said
    assert "3 bought by then, and not 2" in said


def test_idle_buses_are_told_of_a_grid_limit_that_is_near():
    said = findings(planned(four_loops(grid_kw=70), bought=(4,)).transition)[0]
    assert said.endswith("“Yard” draws 60 of its 70 kW, which may be the cause.")
