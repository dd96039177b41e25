"""What a plan's charging costs, and an LP bound on what it could cost. It uses neither solvers nor verifier.

The bound keeps the rotations, their stops and `next_bus`, and knows nothing of plugs, curves or shortest stays. Its
slots end on each hour and wherever a stop can begin or end. Nothing changes within one, so finer slots give the same.
"""

import math
from collections import defaultdict
from itertools import pairwise

from tests.support.linear import Program, total

DAY_S, HOUR_S = 86_400, 3600


def bill(problem, plan, tariff):
    """With a flat tariff, the sum of the chargers' peaks. Without curves, a bus takes what it is offered until done."""
    flows = [flow for r in plan.rotations for flow in _flows(problem, r, (*r.events, *r.night))]
    marks, loads = _marks(second for _, *span, _ in flows for second in span), defaultdict(float)
    for charger, from_s, to_s, kw in flows:
        for slot in _slots(marks, from_s, to_s):
            loads[charger, slot] += kw * 100 / charger.efficiency_percent
    peaks = defaultdict(float)
    for (charger, (from_s, to_s)), kw in loads.items():
        if to_s - from_s > 0.5:  # less is what is left of rounding
            peaks[charger] = max(peaks[charger], kw)
    return _cost(tariff, loads, peaks.values(), sum)


def lowest_bill(problem, plan, tariff):
    """A plan of one day keeps its charges by day, and each bus must hold in the morning what it holds in the plan."""
    program, repeats, scenario = Program(), problem.scenario.repeat_daily, problem.scenario
    buses = {bus.name: bus for bus in scenario.bus_types}
    stops = {rotation.bus: _stops(problem, plan, rotation) for rotation in plan.rotations}
    fixed = [] if repeats else [flow for r in plan.rotations for flow in _flows(problem, r, r.events)]
    windows = [window for day in stops.values() for _, windows in day for window in windows]
    marks = _marks(second for _, from_s, to_s, *_ in (*windows, *fixed) for second in (from_s, to_s))
    loads, leaves_kwh = defaultdict(list), {r.bus: program.variable(r.full_kwh) for r in plan.rotations}
    for charger, from_s, to_s, kw in fixed:
        for slot in _slots(marks, from_s, to_s):
            loads[charger, slot].append(kw * 100 / charger.efficiency_percent)
    for rotation in plan.rotations:
        bus, kwh = buses[rotation.bus_type], leaves_kwh[rotation.bus] if repeats else rotation.battery_kwh
        for used_kwh, windows in stops[rotation.bus]:
            program.at_most(bus.reserve_kwh - 1e-3, kwh := total([kwh, -used_kwh]))
            for charger, from_s, to_s in windows:
                powers = [(slot, program.variable(charger.power_kw)) for slot in _slots(marks, from_s, to_s)]
                kwh += total((slot[1] - slot[0]) / HOUR_S * kw for slot, kw in powers)
                for slot, kw in powers:
                    loads[charger, slot].append(100 / charger.efficiency_percent * kw)
            program.at_most(kwh, bus.capacity_kwh + 1e-3)
        program.at_most(leaves_kwh[rotation.next_bus] if repeats else rotation.morning_kwh, kwh + 1e-3)
    peaks = {c: program.variable(c.grid_kw + 0.01 if c.grid_kw else math.inf) for c in scenario.chargers}
    summed = {key: total(parts) for key, parts in loads.items()}
    for (charger, (from_s, to_s)), kw in summed.items():
        if to_s - from_s > 0.5:
            program.at_most(kw, peaks[charger])
    return program.minimise(_cost(tariff, summed, peaks.values(), total))


def is_in_two_places(problem, plan):
    """Whether the bound lets a bus charge at two sites at once between its last trip and its first, and so is weak."""
    scenario, sites = problem.scenario, defaultdict(int)
    for rotation in plan.rotations:
        (depot,) = (depot for depot in scenario.depots if depot.name == rotation.depot)
        at_home = {charger.name for charger in scenario.chargers if charger.place == depot.place}
        first, *_, last = [event for event in rotation.events if event.kind != "deadhead"] * 2
        sites[rotation.bus] += len(at_home) + (last.kind == "charge" and plan.repeats)
        for other in (other for other in plan.rotations if other.next_bus == rotation.bus):
            sites[other.bus] += first.kind == "charge"
    return max(sites.values()) > 1


def _cost(tariff, loads, peaks, add):
    if len(set(tariff.per_kwh)) == 1:
        return add(peaks)
    energy = (tariff.per_kwh[int(a // HOUR_S)] * (b - a) / HOUR_S * kw for (_, (a, b)), kw in loads.items())
    return add([*energy, *(tariff.per_kw * peak for peak in peaks)])


def _marks(seconds):
    return sorted({*range(0, DAY_S + 1, HOUR_S), *(round(second % DAY_S, 6) for second in seconds)})


def _slots(marks, from_s, to_s):
    """The slots of the clock that a span covers, once for each day on which it does."""
    days = range(int(from_s // DAY_S), int(to_s // DAY_S) + 1)
    return [(a, b) for day in days for a, b in pairwise(marks) if from_s < (a + b) / 2 + day * DAY_S < to_s]


def _flows(problem, rotation, events):
    """The charger, start, end and kW of each stretch in which a battery fills."""
    chargers, kwh = {charger.name: charger for charger in problem.scenario.chargers}, rotation.battery_kwh
    for event in events:
        if event.kind == "charge":
            charger = chargers[event.origin]
            steps = [*(event.power or [(event.start_s, charger.power_kw)]), (event.end_s, 0)]
            for (from_s, kw), (to_s, _) in pairwise(steps):
                from_s, kw = max(from_s, event.start_s + charger.connect_min * 60), min(kw, charger.power_kw)
                if kw > 0 and event.kwh_end - kwh > 1e-3:
                    to_s = min(to_s, event.end_s, from_s + (event.kwh_end - kwh) / kw * HOUR_S)
                    if from_s < to_s:
                        kwh += kw * (to_s - from_s) / HOUR_S
                        yield charger, from_s, to_s, kw
        kwh = event.kwh_end


def _stops(problem, plan, rotation):
    """For each stop and then the night: the energy used since the one before, and when and where it can charge."""
    scenario, events = problem.scenario, rotation.events
    chargers, layover_s = {c.name: c for c in scenario.chargers}, math.ceil(scenario.min_layover_min * 60 - 1e-6)
    (tomorrow,) = (r for r in plan.rotations if r.bus == (rotation.next_bus or rotation.bus))
    (yesterday,) = (r for r in plan.rotations if (r.next_bus or r.bus) == rotation.bus)

    def earliest_s(before):
        """When the bus can be through with these events. Ahead of its first trip, yesterday holds it back."""
        driving_s = 0
        for event in reversed(before):
            if event.kind == "trip":
                return event.end_s + layover_s + driving_s
            driving_s += (event.end_s - event.start_s) * (event.kind == "deadhead")
        return earliest_s(yesterday.events) - DAY_S + driving_s

    def latest_s(after):
        driving_s = 0
        for event in after:
            if event.kind == "trip":
                return event.start_s - driving_s
            driving_s += (event.end_s - event.start_s) * (event.kind == "deadhead")
        return latest_s(tomorrow.events) + DAY_S - driving_s

    def window(charger, index):
        return charger, earliest_s(events[:index]) + charger.connect_min * 60, latest_s(events[index:])

    stops, used_kwh, kwh = [], 0, rotation.battery_kwh
    for index, event in enumerate(events):
        if event.kind == "charge" and scenario.repeat_daily:
            stops.append((used_kwh, [window(chargers[event.origin], index)]))
            used_kwh = 0
        else:
            used_kwh += kwh - event.kwh_end
        kwh = event.kwh_end
    (depot,) = (depot for depot in scenario.depots if depot.name == rotation.depot)
    return [*stops, (used_kwh, [window(c, len(events)) for c in scenario.chargers if c.place == depot.place])]
