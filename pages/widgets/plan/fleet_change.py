"""The change beside the fleet figure: a range while the fleet may still fall, and then one number."""

from typing import Any

from evsp_core.analysis.change import FleetChange, fleet_change, needed
from evsp_core.analysis.fuels import is_proven
from evsp_core.model.wording import buses, counted
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.shell.session import runner


def change_of(snapshot: Snapshot) -> FleetChange | None:
    solved, previous = snapshot.solved, snapshot.previous
    if solved is None or previous is None or snapshot.out_of_date:
        return None
    return fleet_change(previous.problem, previous.plan, solved.problem, solved.plan)


def as_delta(snapshot: Snapshot, change: FleetChange | None) -> dict[str, Any]:
    """The arguments of `st.metric`."""
    words, colour, arrow = None, "off", "off"
    if snapshot.out_of_date:
        words, colour = "out of date", "orange"
    elif change and snapshot.solved:
        of = " diesel" * bool(snapshot.solved.plan.diesel)
        if _is_range(snapshot, change):
            words, colour = _span(change.least + change.extra, change.most + change.extra) + of, "orange"
        elif figure := change.found + change.extra:
            # Fewer buses for fewer trips is no gain.
            words, colour, arrow = f"{figure:+,}{of}", "inverse" if change.same_trips else "off", "auto"
        else:
            words = "no change"
    return {"delta": words, "delta_color": colour, "delta_arrow": arrow}


def remark(snapshot: Snapshot) -> list[str]:
    """What is going on, or what the change is worth, in two short lines of Markdown at most."""
    if snapshot.out_of_date or snapshot.solved is None:
        return [":gray[Planning for your edit…]"]
    plan, change = snapshot.solved.plan, change_of(snapshot)
    is_working = snapshot.stage in ("searching", "improving") and runner().job is None
    if change and _is_range(snapshot, change):
        doing = "still searching…" if is_working else "a run is going on." if runner().job else "search paused."
        return [":orange[Change not settled;]", f":orange[{doing}]"]
    if is_working and not is_proven(plan):
        return [":orange[Fleet not settled;]", ":orange[still searching…]"]
    if is_working and plan.extra_buses:
        return [":orange[A first figure; still searching…]"]
    if is_working:
        return [f":gray[{'Less diesel' if plan.diesel else 'Tidying'}: still searching…]"]
    return [f":gray[{line}]" for line in _verdict(change)] if change else []


def _verdict(change: FleetChange) -> list[str]:
    if not change.same_trips:
        return ["The trips served have changed."]
    span = _span(change.least, change.most)
    if change.extra:
        return ["Without extra buses:", f"{span}, {'proven' if change.is_proven else 'unproven'}."]
    return ["Change proven."] if change.is_proven else ["Change unproven:", f"may be {span}."]


def explanation(snapshot: Snapshot, change: FleetChange | None) -> str:
    """Where an unproven change comes from, for the figure's help."""
    if change is None or change.is_proven or snapshot.solved is None or snapshot.previous is None:
        return ""
    plan = snapshot.solved.plan

    def fleet(bound: int, found: int) -> str:
        return f"{bound:,} to " * (bound < found) + counted(found, "diesel bus") if plan.diesel else buses(bound, found)

    old, new = needed(snapshot.previous.plan), needed(plan)
    words = f"**The change** is {_span(change.least, change.most)}. The previous scenario needs {fleet(*old)}, "
    words += f"and this one {fleet(*new)}."
    if (change.least, change.most) != (new.bound - old.found, new.found - old.bound):
        words += " The one that allows all that the other does cannot need more."
    words += f" By the best plans so far, it is {_span(change.found, change.found)}."
    return words + f" Buses for tidier blocks come on top: {_span(change.extra, change.extra)}." * bool(change.extra)


def _is_range(snapshot: Snapshot, change: FleetChange) -> bool:
    is_open = snapshot.solved is not None and not is_proven(snapshot.solved.plan)
    return snapshot.stage != "settled" and is_open and not change.is_proven


def _span(least: int, most: int) -> str:
    return " to ".join(f"{end:+,}".replace("-", "−") if end else "0" for end in dict.fromkeys((least, most)))
