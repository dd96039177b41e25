"""Reports for a board: each is one printable HTML file, with no script and no request to any server."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.cost_report import bus_price_notes, example_note, not_counted, types_in, year_notes
from evsp_core.analysis.phases.costs import costs_of
from evsp_core.analysis.phases.report import LIMIT_MEANS, TODAY_MEANS, binding_limits
from evsp_core.analysis.phases.transition import Phases
from evsp_core.analysis.stress.report import USUAL_STRESS
from evsp_core.analysis.transition_cost_report import transition_notes
from evsp_core.exports.files import OnStep
from evsp_core.exports.report import assumptions
from evsp_core.exports.report.chapter import Chapter
from evsp_core.exports.report.first_page import FirstPage
from evsp_core.exports.report.risks import Case
from evsp_core.exports.report.schedules import Schedules
from evsp_core.exports.report.transition_opening import TransitionOpening
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.wording import in_order


def report_html(candidates: Sequence[Candidate], prices: Prices, on_step: OnStep = lambda *_: None) -> str:
    """For one scenario, or for several, which are then measured against the first."""
    if not candidates:
        raise InputError("A report needs a scenario. Choose one.")
    on_step(0.0, "Timing the charging")
    chapters = [Chapter(candidate, prices) for candidate in candidates]
    bus_types = types_in(chapter.quantities for chapter in chapters)
    on_step(0.3, "Planning diesel buses to compare the cost with")
    first_page = FirstPage(chapters)
    on_step(0.9, "Writing the report")
    return _render("report.html", candidates, prices, bus_types, chapters=chapters, first_page=first_page)


def transition_html(phases: Phases, prices: Prices) -> str:
    """The charging of `phases` must be timed for the tariff of `prices`."""
    transition, last = phases.transition, phases.years[-1]
    costs = costs_of(transition, prices)
    cases = [
        Case(phase.figures.label, phase.problem, phase.plan, phase.figures.warnings, own.costs)
        for phase, own in zip(phases.years, costs.years, strict=True)
    ]
    candidate = Candidate(last.problem.scenario.name, last.problem, last.plan, prices.tariff)
    bus_types = types_in(year.quantities for year in transition.years)
    return _render(
        "transition.html",
        [candidate],
        prices,
        bus_types,
        opening=TransitionOpening(transition, costs, cases),
        schedules=Schedules(transition, costs, cases),
        last=Chapter(candidate, prices),
        last_year=last.figures.label,
        limits=binding_limits(transition),
        limit_means=LIMIT_MEANS,
        today_means=TODAY_MEANS,
        bad_day_percent=USUAL_STRESS.consumption_percent,
        cost_notes=[*transition_notes(costs), *year_notes({"": cases[-1].costs}), *bus_price_notes(bus_types, prices)],
    )


def _render(
    template: str, candidates: Sequence[Candidate], prices: Prices, bus_types: Sequence[str], **content: object
) -> str:
    folder = FileSystemLoader(Path(__file__).parent / "templates")
    templates = Environment(
        loader=folder, autoescape=True, undefined=StrictUndefined, trim_blocks=True, finalize=_shown
    )
    return templates.get_template(template).render(
        timetables=assumptions.timetables(candidates, prices.units),
        prices=assumptions.price_table(prices, bus_types),
        hourly_prices=assumptions.hourly_prices(prices),
        emissions=assumptions.emissions(prices),
        example_note=example_note(bus_types, prices),
        not_counted=not_counted(prices),
        today=assumptions.date_in_words(dt.date.today()),
        **content,
    )


def _shown(value: object) -> object:
    return in_order(value) if type(value) is str else value  # and not its subclass Markup
