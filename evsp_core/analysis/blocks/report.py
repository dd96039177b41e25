"""The verdicts on today's blocks in sentences."""

from evsp_core.analysis.blocks.beside import share_in_words
from evsp_core.analysis.blocks.check import Blocks, Verdict
from evsp_core.analysis.fuels import fleet_in_words
from evsp_core.analysis.night.report import energy
from evsp_core.model.peak import running_at
from evsp_core.model.plan import Plan
from evsp_core.model.scenario import Scenario
from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import counted

_CLOSE_PERCENT = 5
NO_BLOCKS = "This timetable does not say which trips share a bus today: its trips have no block_id."

TITLES: dict[Verdict, str] = {
    "runs": "Runs unchanged",
    "short": "Short of energy",
    "no plug": "No free plug found",
    "too tight": "Too little time",
    "overlap": "Trips overlap",
    "bus types": "No single bus type",
    "line groups": "Crosses line groups",
    "depots": "No common depot",
    "partial": "Partly left out",
}


def headline(blocks: Blocks) -> str:
    return (
        f"An electric bus can run {blocks.count('runs'):,} of today's {counted(len(blocks.table), 'block')} unchanged."
    )


def km_share(blocks: Blocks) -> str:
    """Of the km in service of all blocks, those of the blocks that run."""
    km = blocks.table["trip_km"]
    return share_in_words(100 * (km[blocks.table["verdict"] == "runs"].sum() / km.sum()) if km.sum() else None)


def answer(blocks: Blocks, units: Units = METRIC) -> str:
    """The `headline`, with its share in km and how close the blocks that run come to the reserve."""
    if not blocks.count("runs"):
        return headline(blocks)
    table = blocks.table
    close = int((table["margin_percent"][table["verdict"] == "runs"] < _CLOSE_PERCENT).sum())
    margin = f" With {_CLOSE_PERCENT} % more consumption, {close:,} of them would fall short." * bool(close)
    distance = units.distance(table["trip_km"].sum())
    return f"{headline(blocks)} That is {km_share(blocks)} of their {distance} in service.{margin}"


def findings(blocks: Blocks) -> list[str]:
    """A sentence for each kind of block that does not run, and one for the trips without a block."""
    table = blocks.table
    short, tight = (table["shortfall_kwh"][table["verdict"] == verdict] for verdict in ("short", "too tight"))
    by = "By " + " to ".join(dict.fromkeys([energy(short.min()), energy(short.max())])) if len(short) else ""
    notes: dict[Verdict, str] = {
        "short": f"{by}{f'; the median is {energy(short.median())}' if len(short) > 2 else ''}.",
        "no plug": "Each runs alone, but not beside the others. A better sharing of the plugs may exist.",
        "too tight": (
            "A gap is shorter than this scenario's layover and deadhead. "
            f"Time aside, the energy would do for {(tight == 0).sum() or 'none'}."
        ),
        "overlap": "One bus cannot run two trips at once, so these are not trusted and not judged.",
        "bus types": "The lines belong to several bus types, or to none.",
        "line groups": "The scenario does not let their lines share a bus.",
        "depots": "The scenario ties their lines to different depots.",
        "partial": "A block with further trips, on other lines or unreadable, is not judged.",
    }
    lines = [
        f"{TITLES[v]}: {counted(blocks.count(v), 'block')}. {note}" for v, note in notes.items() if blocks.count(v)
    ]
    if blocks.trips_without_block:
        lines.append(f"Without a block, and not judged: {counted(blocks.trips_without_block, 'trip')}.")
    return lines


def most_at_once(blocks: Blocks) -> int:
    """The most blocks that are between their first departure and their last arrival."""
    starts_s, ends_s = blocks.table["start_s"], blocks.table["end_s"]
    return max(1, int(running_at(starts_s, starts_s, ends_s).max()))


def beside_the_plan(plan: Plan) -> str:
    trips = "served trips take" if plan.unserved else "timetable takes"
    extra = f": {plan.proof}" if plan.extra_buses and not plan.diesel else ""
    return f"Planned anew, the {trips} {fleet_in_words(plan)}{extra}."


def caveats(blocks: Blocks, scenario: Scenario) -> list[str]:
    notes = ["Each block gets a bus of its own, which starts full at the depot that suits it."]
    if (most := most_at_once(blocks)) < len(blocks.table):
        notes.append(
            f"At most {most:,} blocks are under way at once, so their number need not be today's fleet: "
            "one bus may run several, and would then need more energy."
        )
    if any(charger.plugs for charger in scenario.chargers):
        notes.append(
            "The blocks that run share the plugs; a shortfall or a margin is that of a bus with the chargers to itself."
        )
    if any(charger.grid_kw for charger in scenario.chargers):
        notes.append("A grid limit is divided evenly among the plugs in use; sharing it by need may let more run.")
    has_capacity = any(depot.capacity for depot in scenario.depots)
    return [*notes, f"The night {'and the room in depots are' if has_capacity else 'is'} not checked."]
