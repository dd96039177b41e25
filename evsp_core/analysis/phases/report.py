"""A transition in sentences."""

from collections import Counter
from collections.abc import Sequence

from evsp_core.analysis.checks import in_a_clause
from evsp_core.analysis.night.report import REPEAT_ADVICE
from evsp_core.analysis.phases.figures import REACHED_PERCENT, PhaseFigures, SiteNeed
from evsp_core.analysis.phases.transition import Transition
from evsp_core.model.units import Units
from evsp_core.model.wording import counted, first_of

_NEAR_PERCENT = 75
TODAY_MEANS = "“Today” is the fewest diesel buses found for this timetable and these rules, without spares."
LIMIT_MEANS = (
    f"A limit is reached when that year's plan takes all the plugs at once, or {REACHED_PERCENT} % of the grid "
    "connection. It is exceeded when refilling the buses takes more. Neither proves that a higher limit would save a "
    "diesel bus."
)


def answer(transition: Transition, units: Units) -> str:
    """Where the purchases lead, in one sentence."""
    years, today = transition.years, counted(transition.today.diesel.buses, "diesel bus")
    number = next((n for n, year in enumerate(years) if not year.diesel.buses), len(years) - 1)
    year, sites = years[number], transition.built[number]
    if not transition.today.diesel.buses:
        return "No trip can be served, so there is no fleet to replace."
    if not year.electric_in_service:
        return f"By {year.label}, no electric bus is in service, and the timetable still takes {today}."
    electric, is_one = counted(year.electric_in_service, "electric bus"), year.electric_in_service == 1
    plugs, kw = sum(site.plugs for site in sites), sum(site.kw for site in sites)
    built = f", with {counted(plugs, 'plug')} and {kw:,} kW" if plugs else ""
    if not year.diesel.buses:
        return f"The fleet is all electric in {year.label}: {electric} replace{'s' * is_one} {today}{built}."
    distance = units.distance_word
    share = f"{electric} run{'s' * is_one} {year.whole_electric_percent} % of the {distance}{built}"
    return f"By {year.label}, {share}, and {year.diesel.buses:,} of {today} remain{'s' * (year.diesel.buses == 1)}."


def warnings_of(transition: Transition) -> list[str]:
    """The checks that do not pass, for the years in which they say the same."""
    by_finding: dict[str, list[PhaseFigures]] = {}
    for year in transition.years:
        if year.warnings:
            by_finding.setdefault(in_a_clause(year.warnings), []).append(year)
    sentences = [f"{_span(years, transition.years)}: {finding}." for finding, years in by_finding.items()]
    if any(check.topic == "Night" and check.state == "failed" for y in transition.years for check in y.warnings):
        sentences.append(f"Such a year's plan holds for one day, but not for the next. {REPEAT_ADVICE}")
    return sentences


def findings(transition: Transition) -> list[str]:
    """What a planner must know beside the figures: idle buses, the limits that bind, and the hard remainder."""
    return [
        *idle_buses(transition),
        *changed_types(transition),
        *binding_limits(transition),
        *hard_remainder(transition),
    ]


def idle_buses(transition: Transition) -> list[str]:
    sentences = []
    for year, bought in zip(transition.years, transition.bought, strict=True):
        if year.idle_buses:
            why = "no plan was found in which more save diesel" if year.diesel.buses else "no diesel bus is left"
            idle = f"{year.idle_buses:,} of {counted(year.electric_buses, 'electric bus')}"
            enough = f" Buying {bought - year.idle_buses:,} that year would do." * (bought > year.idle_buses)
            sentences.append(f"In {year.label}, {idle} would stand idle: {why}.{enough}{_near_limits(year)}")
    return sentences if len(sentences) < 3 else [sentences[0], sentences[-1]]


def _near_limits(year: PhaseFigures) -> str:
    """A short search stops below a grid limit that holds it back."""
    near = (
        f" “{need.charger.name}” draws {need.kw:,} of its {limit:,.10g} kW, which may be the cause."
        for need in year.sites
        if (limit := need.charger.grid_kw) and not need.grid_limit and 100 * need.kw >= _NEAR_PERCENT * limit
    )
    return "".join(near) if year.diesel.buses else ""


def changed_types(transition: Transition) -> list[str]:
    """Each year chooses its bus types anew, but a bus that has been bought keeps its type."""
    owned: Counter[str] = Counter()
    for year in transition.years:
        in_service = Counter({part.bus_type: part.buses for part in year.quantities.fleet_of("electric")})
        owned |= in_service
        if owned.total() > year.electric_buses:
            unused = first_of([f"“{name}”" for name in owned - in_service], 5)
            return [
                f"In {year.label}, the plan runs fewer electric buses of {unused} than an earlier year, and more of "
                f"another type. So it takes {owned.total():,} bought by then, and not {year.electric_buses:,}. The "
                "costs count them all."
            ]
    return []


def binding_limits(transition: Transition) -> list[str]:
    """For each limit of a site, the first year that reaches it and the first that exceeds it."""
    firsts: dict[tuple[str, str], dict[str, tuple[PhaseFigures, SiteNeed]]] = {}
    for year in transition.years:
        for need in year.sites:
            for kind, state in ("grid", need.grid_limit), ("plugs", need.plug_limit):
                if state and "exceeded" not in (seen := firsts.setdefault((need.charger.name, kind), {})):
                    seen.setdefault(state, (year, need))
    sentences = []
    for (name, kind), states in firsts.items():
        _, need = [*states.values()][-1]
        if kind == "grid":
            limit, needed = f"grid limit of {need.charger.grid_kw:,.10g} kW", f"{need.kw:,} kW"
        else:
            limit, needed = f"limit of {counted(need.charger.plugs or 0, 'plug')}", counted(need.plugs, "plug")
        when = " and ".join(f"{state} in {first.label}" for state, (first, _) in states.items())
        sentences.append(f"At “{name}”, the {limit} is {when}{f', which needs {needed}' * ('exceeded' in states)}.")
    return sentences


def hard_remainder(transition: Transition) -> list[str]:
    if not (hard := transition.years[-1].hard_trips):
        return []
    named = first_of([trip.trip_id for trip in hard], 5)
    stay = "is beyond any battery, and stays" if len(hard) == 1 else "are beyond any battery, and stay"
    return [f"The hard remainder: {counted(len(hard), 'trip')} {stay} diesel ({named})."]


def lines_in_words(year: PhaseFigures, limit: int = 12) -> str:
    """Empty if the timetable names no lines."""
    if not any(line.line for line in year.lines):
        return ""
    if all(line.is_wholly_electric for line in year.lines):
        return "Every line is wholly electric."
    kinds = {
        "Wholly": [line.line or "(no name)" for line in year.lines if line.is_wholly_electric],
        "Mostly": [line.line or "(no name)" for line in year.lines if line.is_mostly_electric],
    }
    parts = [f"{kind} electric: {first_of(lines, limit)}." for kind, lines in kinds.items() if lines]
    return " ".join(parts) or "No line is mostly electric."


def _span(some: Sequence[PhaseFigures], years: Sequence[PhaseFigures]) -> str:
    if len(some) == len(years) > 1:
        return "Every year"
    return ", ".join([some[0].title, *(year.label for year in some[1:])])
