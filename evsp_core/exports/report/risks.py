"""What could go wrong, worked out from the plans and worded for a board. The proofs and the trips are at the back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from evsp_core.analysis.checks import Check, in_a_clause
from evsp_core.analysis.cost_report import example_note, items_left_out, types_in
from evsp_core.analysis.costs import Costs
from evsp_core.analysis.stress.replay import replay
from evsp_core.analysis.stress.report import USUAL_STRESS, stress_table
from evsp_core.exports.report.parts import Point
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.wording import buses, counted, first_of

_PRICE_RISE_PERCENT = 10


@dataclass(frozen=True)
class Case:
    """A plan with its checks, and the bill of all that is built for it. `year` is empty outside a transition."""

    year: str
    problem: Problem
    plan: Plan
    checks: Sequence[Check]
    costs: Costs

    @cached_property
    def lowest_percents(self) -> list[float]:
        """The lowest charge of each bus that falls below its reserve on the usual bad day."""
        if not self.plan.electric_rotations:
            return []
        table = stress_table(replay(self.problem, self.plan, USUAL_STRESS))
        return [float(percent) for percent in table.loc[table["below_reserve"] > 0, "lowest_percent"]]

    @property
    def below_reserve(self) -> int:
        return len(self.lowest_percents)

    def say(self, clause: str) -> str:
        return f"In {self.year}, {clause}" if self.year else clause[0].upper() + clause[1:]


def risks(cases: Sequence[Case]) -> list[Point]:
    """Of one plan, or of the years of a transition in order. Failed checks come first."""
    kinds = _failed_checks, _bad_day, _shared_plugs, _hard_remainder, _unproven_fleet, _prices
    return [point for kind in kinds for point in kind(cases)]


def _failed_checks(cases: Sequence[Case]) -> Iterator[Point]:
    by_topic: dict[str, list[tuple[Case, Check]]] = {}
    for case in cases:
        for check in case.checks:
            if check.state in ("failed", "open"):
                by_topic.setdefault(check.topic, []).append((case, check))
    for topic, found in by_topic.items():
        case, check = next((pair for pair in found if pair[1].state == "failed"), found[0])
        is_constant = len(found) == len(cases) and len({own.headline for _, own in found}) == 1
        later = len(found) - 1 - [own.year for own, _ in found].index(case.year)
        what = check.headline if is_constant else case.say(in_a_clause([check]))
        what += f", and this check fails in {counted(later, 'later year')} too" * (later and not is_constant)
        label, meaning = _meaning(topic, [own for own, _ in found])
        yield Point(label, f"{what}. {meaning}", is_failed=check.state == "failed")


def _meaning(topic: str, cases: Sequence[Case]) -> tuple[str, str]:
    if topic == "Trips":
        return "Missing trips", "No bus and no money is planned for them."
    if topic == "Links":
        return "Linked trips", "Passengers who stay on board today would have to change buses."
    if topic == "Plugs":
        return "Too few plugs", "The charging cannot take place as planned within the limits that were set."
    if topic != "Night":
        return topic, ""
    again = "Plan it again with the night included before ordering, which may take more buses."
    if any("24 h" in check.headline for case in cases for check in case.checks):
        return "The night", again
    if any(case.costs.quantities.short_buses for case in cases):
        return "The night", f"More plugs alone would not cure that. {again}"
    return "The night", "The plugs and kW above cure that, but are more than the sites were assumed to have."


def _bad_day(cases: Sequence[Case]) -> Iterator[Point]:
    worst = max(reversed(cases), key=lambda case: (any(p < 0 for p in case.lowest_percents), case.below_reserve))
    if not worst.below_reserve:
        return
    short, fleet = worst.below_reserve, counted(len(worst.plan.electric_rotations), "electric bus")
    more = f"{USUAL_STRESS.consumption_percent:g} % more energy than planned"
    if (empty := sum(percent < 0 for percent in worst.lowest_percents)) == short:
        text = worst.say(f"using {more} would leave {short:,} of {fleet} with an empty battery.")
    else:
        text = worst.say(f"using {more} would take {short:,} of {fleet} below the battery's safety reserve.")
        text += f" {empty:,} would run empty." if empty else " None would run empty."
    if worst.plan.repeats:
        text += " The plan charges only what it needs, so charging for longer may help."
    types = worst.problem.scenario.bus_types
    lacking = ["aged batteries"] * all(bus.battery_health_percent == 100 for bus in types)
    lacking += ["winter heating"] * all(not bus.auxiliary_kw and bus.temperature_c is None for bus in types)
    yield Point("A bad day", text + f" The plan has no separate allowance for {' or '.join(lacking)}." * bool(lacking))


def _shared_plugs(cases: Sequence[Case]) -> Iterator[Point]:
    last = cases[-1]
    electric, plugs = len(last.plan.electric_rotations), sum(p.plugs for p in last.costs.quantities.plugs if p.on_depot)
    if 0 < plugs < electric:
        shared = last.say(f"{buses(electric)} take turns on {counted(plugs, 'depot plug')}.")
        yield Point("Night work", f"{shared} Someone must move them at night, which is not in the cost.")


def _hard_remainder(cases: Sequence[Case]) -> Iterator[Point]:
    if hard := {trip.trip_id for trip in cases[-1].plan.hard_trips}:
        trips = cases[-1].problem.timetable.trips
        lines = [line for line in dict.fromkeys(trips.loc[trips["trip_id"].isin(hard), "line"]) if line]
        on = f" on line{'s' * (len(lines) > 1)} {first_of(lines, 5)}" * bool(lines)
        verb, stay = ("is", "It stays") if len(hard) == 1 else ("are", "They stay")
        text = f"{counted(len(hard), 'trip')} a day{on} {verb} beyond any battery."
        yield Point("Diesel remains", f"{text} {stay} diesel without a larger battery or a nearer charger.")


def _unproven_fleet(cases: Sequence[Case]) -> Iterator[Point]:
    def gap(case: Case) -> int:
        plan = case.plan
        return plan.diesel.buses - plan.diesel.lower_bound if plan.diesel else plan.fewest_buses - plan.lower_bound

    worst, last = max(cases, key=gap), cases[-1]
    sentences = []
    if gap(worst):
        fewer = counted(gap(worst), "diesel bus" if worst.plan.diesel else "bus")
        sentences.append(worst.say(f"a better plan might need up to {fewer} fewer."))
    if last.plan.diesel and not last.plan.diesel.buses and last.plan.buses > last.plan.lower_bound:
        fewer = buses(last.plan.buses - last.plan.lower_bound)
        sentences.append(f"The all-electric fleet might do with up to {fewer} fewer, so check before the last order.")
    if sentences:
        yield Point("Fleet size", " ".join(sentences))


def _prices(cases: Sequence[Case]) -> Iterator[Point]:
    costs = cases[-1].costs
    prices = costs.prices
    sentences = [example_note(types_in([costs.quantities]), prices)]
    if sentences[0] and (eur := costs.amount("buses", "batteries", "plugs", "sites", "grid").investment_eur):
        rise = prices.units.money(eur * _PRICE_RISE_PERCENT / 100)
        sentences.append(f"Each {_PRICE_RISE_PERCENT} % on the buses and their charging adds {rise}.")
    if lacking := [name for name in items_left_out(prices) if "heaters" not in name]:
        sentences.append(f"Left out: {', '.join(lacking)}.")
    if any(sentences):
        yield Point("Prices", " ".join(filter(None, sentences)))
