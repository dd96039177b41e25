"""The folder that `evsp phases` writes: a run for each electric fleet, four tables, and `phases.json` to list them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field

from evsp_core.analysis.phases.costs import cost_table
from evsp_core.analysis.phases.figures import Phase
from evsp_core.analysis.phases.transition import Phases
from evsp_core.exports.run_folder import BESIDE_PLAN, PLAN, prepare_run, read_run, write_run, write_table
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.model.errors import InputError
from evsp_core.model.fuels import all_diesel, diesel_day, with_electric_buses
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.schema import Record
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.readers.files.json_file import json_text
from evsp_core.readers.plan import parse_versioned
from evsp_core.readers.report import Report
from evsp_core.solvers.objective import fleet_objective_of

FORMAT = 1
INDEX, TABLE, SITES, LINES = "phases.json", "phases.csv", "phase_sites.csv", "phase_lines.csv"
COSTS = "phase_costs.csv"


class _Year(Record):
    year: int
    electric_buses: int = Field(ge=0)


class _Index(Record):
    format: Literal[1]
    years: list[_Year] = Field(min_length=1)


def is_phases_folder(folder: Path) -> bool:
    return (folder / INDEX).is_file() and not (folder / PLAN).exists()


def prepare_phases(folder: Path, problem: Problem, fleets: Iterable[int], inputs: Iterable[Path] = ()) -> None:
    """As `prepare_run`."""
    if (folder / PLAN).exists():
        raise InputError(f"{folder} holds the run of one fleet. Choose another folder for the phases.")
    prepare_run(folder, problem)
    for fleet in {0, *fleets}:
        prepare_run(folder / str(fleet), with_electric_buses(problem, fleet), inputs)


def write_phases(folder: Path, phases: Phases, prices: Prices, written: Phases | None = None) -> list[Path]:
    """Return where files that stood in the way have been moved. The runs that are as in `written` are left alone."""
    moved = []
    there = [phase.plan for phase in (written.today, *written.years)] if written else []
    for fleet, phase in {phase.figures.electric_buses: phase for phase in (phases.today, *phases.years)}.items():
        if not any(plan is phase.plan for plan in there):
            moved += write_run(folder / str(fleet), phase.problem, phase.plan)
    transition = phases.transition
    years = [{"year": year.year, "electric_buses": year.electric_buses} for year in transition.years]
    index = _Index.from_dict({"format": FORMAT, "years": years}).model_dump_json() + "\n"
    moved += write_table(folder / INDEX, index.encode(), '"years":[{"year":')
    tables = {TABLE: transition.table(), SITES: transition.sites(), LINES: transition.lines()}
    for name, table in (tables | {COSTS: cost_table(transition, prices)}).items():
        moved += write_table(folder / name, series_csv(table, for_excel=False), ",".join(table.columns[:4]))
    return moved


def files_of_phases(folder: Path) -> list[Path]:
    """All that the phases are read from."""
    return [folder / INDEX, *(path for name in (PLAN, *BESIDE_PLAN) for path in folder.glob(f"*/{name}"))]


def read_phases(folder: Path, tariff: Tariff = FLAT) -> Phases:
    """With the verified plan of today and of each year, and their charging timed for `tariff`."""
    if not is_phases_folder(folder):
        raise InputError(f"{folder} holds no phases. Name a folder that 'evsp phases' wrote.")
    where = str(folder / INDEX)
    index = _Index.from_dict(parse_versioned(json_text(folder / INDEX, None, Report()), where, FORMAT), where)
    phases: list[Phase] = []
    for year, fleet in [(None, 0), *((entry.year, entry.electric_buses) for entry in index.years)]:
        problem, plan = read_run(folder / str(fleet))
        if problem.scenario.electric_buses != fleet or (phases and not _follows(phases[-1], problem)):
            raise InputError(f"{folder / str(fleet)} is for other inputs than the other phases. Plan the phases again.")
        has_same_rules = phases and phases[-1].problem.scenario.repeat_daily == problem.scenario.repeat_daily
        if has_same_rules and fleet_objective_of(phases[-1].plan) < fleet_objective_of(plan):
            raise InputError(f"{folder / str(fleet)} has more diesel than the year before. Plan the phases again.")
        if phases:  # or each would be named after its own folder
            problem = replace(problem, timetable=phases[0].problem.timetable)
        phases.append(Phase.of(year, problem, plan, tariff))
    return Phases(phases[0], tuple(phases[1:]))


def _follows(before: Phase, problem: Problem) -> bool:
    has_no_fewer = (problem.scenario.electric_buses or 0) >= before.figures.electric_buses
    bare = all_diesel if before.figures.electric_buses else diesel_day
    return has_no_fewer and bare(problem).digest == bare(before.problem).digest
