"""The sample with its shipped plans, so that the first screen need not wait for the solver to compile."""

import zipfile
from collections.abc import Iterable

from evsp_core import resources
from evsp_core.analysis.bounds import accepted
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.store import Store
from evsp_core.workspace.memory import Solved

PLANS = resources.SAMPLE_FEED.with_name("plans.zip")


def sample_problems() -> list[Problem]:
    timetable = read_timetable(resources.SAMPLE_FEED)
    return [Problem(timetable, read_scenario(path)) for path in resources.SAMPLE_SCENARIOS]


def install_sample(store: Store) -> int:
    """Store the sample with those of its scenarios that are not there yet, and return its timetable's id."""
    problems = sample_problems()
    timetable_id = store.add_timetable(problems[0].timetable, resources.SAMPLE_FEED, is_sample=True)
    present = {entry.name for entry in store.scenarios(timetable_id)}
    for problem in problems:
        if problem.scenario.name not in present:
            store.save(timetable_id, problem, shipped_plan(problem))
    return timetable_id


def shipped_plan(problem: Problem) -> Plan | None:
    """The plan that was made for this problem, if there is one and it verifies."""
    try:
        with zipfile.ZipFile(PLANS) as archive:
            plan = Plan.from_json(archive.read(f"{problem.digest}.json"))
    except (OSError, KeyError, zipfile.BadZipFile, InputError):
        return None
    return accepted(problem, plan)


def ship_plans(plans: Iterable[Solved]) -> None:
    members = {f"{solved.problem.digest}.json": solved.plan.to_json() for solved in plans}
    with zipfile.ZipFile(PLANS, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, compresslevel=9)
