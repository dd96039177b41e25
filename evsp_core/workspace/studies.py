"""The open timetable as a study, and a colleague's study among the planner's own work."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from evsp_core.analysis.bounds import with_own_bounds
from evsp_core.exports.study import Case, Study, read_study
from evsp_core.model.bound import bound_holds, with_bound, with_diesel_bound
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import unused_name
from evsp_core.model.timetable import Timetable
from evsp_core.model.week import DayName, Week
from evsp_core.model.wording import counted, first_of
from evsp_core.readers.files.opening import file_errors
from evsp_core.readers.gtfs import survey
from evsp_core.solvers.objective import objective_of
from evsp_core.store import Store, Stored, TimetableEntry
from evsp_core.workspace.kept_weeks import keep_week, week_of
from evsp_core.workspace.memory import Solved, renamed, same_scenario, same_settings
from evsp_core.workspace.state import Workspace


class Claim(NamedTuple):
    """A bound in the file that is higher than the one proven here. `solved` is the saved plan with that bound.

    With a `day`, it is about that day of the week, and not about a saved scenario.
    """

    name: str
    solved: Solved
    own_bound: int
    day: DayName | None = None

    @property
    def in_words(self) -> str:
        plan = self.solved.plan
        return f"“{self.name}” at least {_main_bound(plan):,}{' diesel' * bool(plan.diesel)} (here {self.own_bound:,})"


@dataclass(frozen=True)
class Opened:
    """What opening a study did, in `notes`, and what it leaves to the planner: claims, and prices or a week."""

    timetable_id: int
    notes: list[str]
    claims: list[Claim]
    prices: Prices | None
    week: Week | None = None


def feed_of(store: Store, wanted: Timetable) -> Path | None:
    """The kept feed that these trips were read from; None if they came from a table."""
    entries = [entry for entry in _namesakes(store, wanted) if entry.source and entry.date]
    for entry in entries:
        whole = store.timetable(entry.id).trips
        if whole[whole["line"].isin(wanted.lines)].reset_index(drop=True).equals(wanted.trips):
            if entry.source and not entry.source.exists():
                raise InputError(f"The copy of {entry.source.name} is gone from the saved work. Upload it again.")
            return entry.source
    return None


def study_of(store: Store, timetable_id: int) -> Study:
    """A timetable with its week, its saved scenarios, and the settings of its Plan page if none of those has them."""
    timetable, draft = store.timetable(timetable_id), store.draft(timetable_id)
    cases = [Case(saved.problem, saved.plan) for saved in _saved(store, timetable_id)]
    if draft and not any(same_settings(case.problem, draft.problem) for case in cases):
        name, taken = draft.problem.scenario.name, {case.problem.scenario.name for case in cases}
        name = unused_name(f"{name} (unsaved)", taken) if name in taken else name
        cases.append(Case(renamed(draft.problem, name), draft.plan))
    week = kept.week if (kept := week_of(store, timetable_id)) else None
    problems = [*(case.problem for case in cases), *(day.problem for day in (week.days if week else ()) if day.problem)]
    digests = {roads.source.network for problem in problems if (roads := problem.deadheads.roads)}
    networks = {digest: store.network(digest) for digest in digests if digest}
    feed = None
    if source := feed_of(store, timetable):
        with file_errors(str(source)):
            feed = source.read_bytes()
    return Study(timetable, tuple(cases), store.prices(), networks, feed, week)


def open_study(workspace: Workspace, file_name: str, content: bytes) -> Opened:
    """Add all of the study or none of it, and show its timetable. Nothing that was there is changed."""
    store, study = workspace.store, read_study(content, file_name)
    cases = [Case(problem, plan and with_own_bounds(problem, plan)) for problem, plan in study.cases]
    week = study.week and _with_own_bounds(study.week)
    source = None if study.feed is None else store.keep_source(f"{study.timetable.name}.zip", study.feed)
    try:
        if source:
            _check_feed(source, file_name)
        with store.in_one_transaction() as batch:
            timetable_id = stored_timetable(batch, study.timetable, source)
            for digest, network in study.networks.items():
                if not _has_network(batch, digest):
                    batch.keep_network(network)
            earlier = _saved(batch, timetable_id)
            twins = [_twin(case, earlier) for case in cases]
            now = [twin or _add(batch, timetable_id, case) for case, twin in zip(cases, twins, strict=True)]
            own_prices = batch.prices()
            theirs = study.prices.changed(miles=own_prices.miles)
            if takes_prices := own_prices.are_examples and not theirs.are_examples:
                batch.set_prices(theirs)
    finally:
        if source:
            store.release_source(source)
    workspace.open_timetable(timetable_id)
    notes = list(_notes(study, now, [twin is not None for twin in twins]))
    if takes_prices:
        notes.append("Its prices now apply, in place of the examples.")
    claims = [claim for case, own in zip(study.cases, now, strict=True) if (claim := _claim(case.plan, own))]
    opened = Opened(timetable_id, notes, claims, None if theirs.are_examples or theirs == store.prices() else theirs)
    return _with_week(store, opened, study.week, week) if study.week and week else opened


def _with_own_bounds(week: Week) -> Week:
    for name, problem, plan in week.planned:
        week = week.with_plan(name, with_own_bounds(problem, plan))
    return week


def _with_week(store: Store, opened: Opened, given: Week, week: Week) -> Opened:
    """`week` is the `given` one with the bounds that are proven here. It never replaces the planner's own."""
    for day, claimed in zip(week.planned, given.planned, strict=True):
        if claim := _claim(claimed.plan, Stored(opened.timetable_id, None, day.problem, day.plan)):
            opened.claims.append(claim._replace(name=f"{day.title} of the week", day=day.name))
    opened = replace(opened, week=week)
    if own := week_of(store, opened.timetable_id):
        return replace(opened, week=None) if _rotations(own.week) == _rotations(week) else opened
    try:
        return take_week(store, opened)
    except InputError as error:
        return replace(opened, notes=[*opened.notes, str(error)])


def take_week(store: Store, opened: Opened) -> Opened:
    """Keep the study's week, in place of any other of this timetable."""
    if opened.week:
        keep_week(store, opened.timetable_id, opened.week)
    return replace(opened, week=None, notes=[*opened.notes, "Its week is under Compare, Week."])


def _rotations(week: Week) -> list[object]:
    return [(day.name, day.problem.digest, [r.events for r in day.plan.rotations]) for day in week.planned]


def accept_claims(workspace: Workspace, opened: Opened) -> Opened:
    """Take the sender's word for the bounds, which then count like the planner's own."""
    for claim in opened.claims:
        if not claim.day:
            workspace.draft.offer(opened.timetable_id, claim.solved)
    if opened.week:
        opened = replace(opened, week=_with_claims(opened.week, opened.claims))
    elif any(claim.day for claim in opened.claims) and (kept := week_of(workspace.store, opened.timetable_id)):
        keep_week(workspace.store, opened.timetable_id, _with_claims(kept.week, opened.claims))
    return replace(opened, claims=[], notes=[*opened.notes, "The sender's bounds now count."])


def _with_claims(week: Week, claims: list[Claim]) -> Week:
    """The week may have been planned anew since. A bound then counts only where it still holds."""
    for name, problem, plan in week.planned:
        for claim in claims:
            proof = claim.solved.plan
            holds = claim.day == name and proof.proven_for == problem.digest
            if holds and _proves_more(proof, plan):
                week = week.with_plan(name, _with_bounds_of(proof, problem, plan))
    return week


def _saved(store: Store, timetable_id: int) -> list[Stored]:
    return [store.load(entry.id) for entry in store.scenarios(timetable_id)]


def _namesakes(store: Store, timetable: Timetable) -> list[TimetableEntry]:
    date = timetable.date and timetable.date.isoformat()
    return [entry for entry in store.timetables() if (entry.name, entry.date) == (timetable.name, date)]


def _check_feed(source: Path, file_name: str) -> None:
    try:
        survey(source)
    except InputError as error:
        raise InputError(f"The feed in {file_name} cannot be used. {error}") from None


def stored_timetable(store: Store, timetable: Timetable, source: Path | None) -> int:
    """One with the same trips keeps its own report, paths and file."""
    for entry in _namesakes(store, timetable):
        if (own := store.timetable(entry.id)).to_csv() == timetable.to_csv():
            return store.add_timetable(own, source) if source and not entry.source else entry.id
    return store.add_timetable(timetable, source)


def _has_network(store: Store, digest: str) -> bool:
    try:
        store.network(digest)
    except InputError:
        return False
    return True


def _twin(case: Case, earlier: list[Stored]) -> Stored | None:
    """A saved scenario to which this one would add nothing: the same settings, and a plan that is no worse."""
    twins = [
        saved
        for saved in earlier
        if same_scenario(saved.problem.scenario, case.problem.scenario)
        and _unconnected(saved.problem).deadheads == _unconnected(case.problem).deadheads
        and (case.plan is None or objective_of(case.problem, saved.plan) <= objective_of(case.problem, case.plan))
    ]
    return min(twins, key=lambda saved: saved.problem.scenario.name != case.problem.scenario.name, default=None)


def _unconnected(problem: Problem) -> Problem:
    if (roads := problem.deadheads.roads) is None:
        return problem
    roads = replace(roads, source=replace(roads.source, connected=False))
    return replace(problem, deadheads=replace(problem.deadheads, roads=roads))


def _add(store: Store, timetable_id: int, case: Case) -> Stored:
    taken = {entry.name for entry in store.scenarios(timetable_id)}
    problem = renamed(case.problem, unused_name(case.problem.scenario.name.strip() or "Scenario", taken))
    return Stored(timetable_id, store.save(timetable_id, problem, case.plan), problem, case.plan)


def _claim(given: Plan | None, own: Stored) -> Claim | None:
    if not (given and own.plan and bound_holds(own.problem, given)):
        return None
    if _proves_more(given, own.plan):
        solved = Solved(own.problem, _with_bounds_of(given, own.problem, own.plan))
        return Claim(own.problem.scenario.name, solved, _main_bound(own.plan))
    return None


def _main_bound(plan: Plan) -> int:
    """That of a mixed fleet is on its diesel buses."""
    return plan.diesel.lower_bound if plan.diesel else plan.lower_bound


def _proves_more(proof: Plan, plan: Plan) -> bool:
    return _main_bound(plan) < _main_bound(proof) <= (plan.diesel.buses if plan.diesel else plan.fewest_buses)


def _with_bounds_of(proof: Plan, problem: Problem, plan: Plan) -> Plan:
    return with_diesel_bound(plan, _main_bound(proof)) if plan.diesel else with_bound(problem, plan, proof.lower_bound)


def _notes(study: Study, now: list[Stored], known: list[bool]) -> Iterator[str]:
    added = counted(known.count(False), "scenario") if not all(known) else "nothing"
    yield f"Opened the study of “{study.timetable.name}”: {added} added."
    names = [
        (case.problem.scenario.name, own.problem.scenario.name) for case, own in zip(study.cases, now, strict=True)
    ]
    labels = [f"“{given}”" if given == own else f"“{given}” as “{own}”" for given, own in names]
    if had := [label for label, old in zip(labels, known, strict=True) if old]:
        yield f"You already had {first_of(had, 5)}."
    if kept_apart := [
        label for label, old, pair in zip(labels, known, names, strict=True) if not old and pair[0] != pair[1]
    ]:
        yield f"To keep yours of the same name, it added {first_of(kept_apart, 5)}."
