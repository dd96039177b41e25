"""A report for a manager: one printable HTML file, with no script and no request to any server."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.cost_report import example_note, not_counted, types_in
from evsp_core.exports.report import assumptions
from evsp_core.exports.report.chapter import Chapter
from evsp_core.exports.report.first_page import FirstPage
from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.wording import in_order


def report_html(candidates: Sequence[Candidate], prices: Prices) -> str:
    """For one scenario, or for several, which are then measured against the first."""
    if not candidates:
        raise InputError("A report needs a scenario. Choose one.")
    chapters = [Chapter(candidate, prices) for candidate in candidates]
    bus_types = types_in(chapter.quantities for chapter in chapters)
    folder = FileSystemLoader(Path(__file__).parent / "templates")
    templates = Environment(
        loader=folder, autoescape=True, undefined=StrictUndefined, trim_blocks=True, finalize=_shown
    )
    return templates.get_template("report.html").render(
        chapters=chapters,
        first_page=FirstPage(chapters),
        timetables=assumptions.timetables(candidates),
        prices=assumptions.price_table(prices, bus_types),
        hourly_prices=assumptions.hourly_prices(prices),
        example_note=example_note(bus_types, prices),
        not_counted=not_counted(prices),
        today=assumptions.date_in_words(dt.date.today()),
    )


def _shown(value: object) -> object:
    return in_order(value) if type(value) is str else value  # and not its subclass Markup
