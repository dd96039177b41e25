"""Figures with a bar for each scenario."""

from collections.abc import Mapping, Sequence

from markupsafe import Markup

from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import PART_NAMES, PARTS, Costs
from evsp_core.charts import style
from evsp_core.charts.costs import COLOURS
from evsp_core.exports.report.parts import Figure, Key
from evsp_core.exports.report.svg import WIDTH, Scale, picture, tag, text
from evsp_core.model.wording import buses, counted

_LINE_PX, _LEAST_ROW_PX, _NAME_PX, _CAPTION_PX = 13, 32, 185, 135


def fleet_bars(candidates: Sequence[Candidate]) -> Figure:
    if any(candidate.plan.diesel for candidate in candidates):
        return _fuel_bars(candidates)
    cause = "the battery and the night" if any(candidate.plan.repeats for candidate in candidates) else "the battery"
    keys = [
        Key("Needed even with diesel", style.GREY),
        Key(f"Added by {cause}, proven", style.BLUE),
        Key(f"Added by {cause}, not proven", COLOURS["batteries"]),
        Key("Added for tidier blocks", style.GREEN),
    ]
    rows = {}
    for candidate in candidates:
        plan = candidate.plan
        steps = plan.diesel_buses, plan.lower_bound - plan.diesel_buses, plan.fewest_buses - plan.lower_bound
        rows[candidate.name] = (*steps, plan.extra_buses), buses(plan.buses), len(plan.unserved)
    return _stacked("The fleet", keys, rows)


def _fuel_bars(candidates: Sequence[Candidate]) -> Figure:
    keys = [Key("Electric", style.BLUE), Key("Diesel, proven", style.DIESEL), Key("Diesel, not proven", style.GREY)]
    rows = {}
    for candidate in candidates:
        plan, bound = candidate.plan, candidate.plan.diesel_bound or 0
        electric, diesel = len(plan.electric_rotations), len(plan.diesel_rotations)
        rows[candidate.name] = (electric, bound, diesel - bound), f"{electric:,} + {diesel:,} buses", len(plan.unserved)
    return _stacked("The fleet", keys, rows)


def cost_bars(costs: Mapping[str, Costs], annual: bool) -> Figure:
    rows = {}
    for name, own in costs.items():
        amounts = [part.annual_eur if annual else part.investment_eur for part in map(own.amount, PARTS)]
        rows[name] = amounts, own.prices.units.money(sum(amounts)), own.quantities.unserved
    keys = [Key(PART_NAMES[part].capitalize(), COLOURS[part]) for part in PARTS]
    return _stacked("The cost a year" if annual else "The investment", keys, rows)


def _stacked(title: str, keys: list[Key], rows: Mapping[str, tuple[Sequence[float], str, int]]) -> Figure:
    """A row has an amount for each key, its total in words, and its unserved trips. A single row needs no name."""
    left = _NAME_PX if len(rows) > 1 else 0
    x = Scale(0, max(sum(amounts) for amounts, _, _ in rows.values()), left, WIDTH - _CAPTION_PX)
    names = style.wrapped(rows, 27) if left else [[]]
    row_px = max(_LEAST_ROW_PX, _LINE_PX * (1 + max(map(len, names))))
    marks: list[Markup] = []
    for number, (lines, (amounts, total, unserved)) in enumerate(zip(names, rows.values(), strict=True)):
        y, done = row_px * (number + 0.5), 0.0
        marks += [text(words, 0, y + _LINE_PX * (n - (len(lines) - 1) / 2)) for n, words in enumerate(lines)]
        for key, amount in zip(keys, amounts, strict=True):
            if amount:
                width = x(done + amount) - x(done)
                marks.append(tag("rect", x=x(done), y=y - 10, width=width, height=20, fill=key.colour))
            done += amount
        marks.append(text(total, x(done) + 8, y - (7 if unserved else 0), style="strong"))
        if unserved:
            marks.append(text(f"{counted(unserved, 'trip')} unserved", x(done) + 8, y + 7, style="bad"))
    used = [key for n, key in enumerate(keys) if any(amounts[n] for amounts, _, _ in rows.values())]
    return Figure(picture(row_px * len(rows), title, marks), used)
