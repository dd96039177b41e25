"""A table of chargers or depots that the planner can type down without waiting for the plan.

The browser lays typed cells over the table, and lifts each once the table below says the same. So the table is never
replaced, which would take the cursor away: it repeats what was typed for one run, and then shows the scenario again.
Its figures are text, since a number cell drops a decimal comma.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st
from streamlit.column_config import ButtonColumn, CheckboxColumn, TextColumn

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario, Site
from evsp_core.readers.tables.numbers import parse_number
from pages.widgets.shell.session import attempt, edit, keep_refusals, labelled

LABELS = {
    "name": "Name",
    "lat": "Latitude",
    "lon": "Longitude",
    "power_kw": "Power (kW)",
    "plugs": "Plugs",
    "connect_min": "Connection time (min)",
    "min_stay_min": "Shortest stay (min)",
    "grid_kw": "Grid limit (kW)",
    "efficiency_percent": "Efficiency (%)",
    "capacity": "Capacity (buses)",
}
UNLIMITED = "Unlimited"
_COORDINATES = ("lat", "lon")

Cells = dict[tuple[int, str], Any]


class SiteKind(NamedTuple):
    """`change` and `remove` take the site's name. `part` tells a further table of the same sites from the first."""

    title: str
    sites: Callable[[Scenario], Sequence[Site]]
    change: Callable[[Scenario, str, Mapping[str, Any]], Scenario]
    remove: Callable[[Scenario, str], Scenario]
    part: str = ""

    @property
    def where(self) -> str:
        return f"{self.title}{self.part}"


def show_site_editor(kind: SiteKind, rows: Sequence[Mapping[str, Any]]) -> None:
    """`rows` hold the fields of each site. A refusal goes to `show_refusal(kind.where)`."""
    state, key = st.session_state, f"{kind.where} table of {len(rows)}"

    def typed() -> Cells:
        edited = state[key]["edited_rows"] if key in state else {}
        return {(row, field): value for row, cells in edited.items() for field, value in cells.items()}

    def take() -> None:
        taken = state.get(f"{key} taken", {})
        fresh = {cell: value for cell, value in typed().items() if cell not in taken or taken[cell] != value}
        if not fresh.keys() & state.get(f"{key} refused", set()):
            keep_refusals()  # the planner may be cells further on by now
        state[f"{key} taken"] = typed()
        if fresh:
            attempt(apply, fresh, where=kind.where)

    def apply(cells: Cells) -> None:
        refused: Cells = {}
        edit(lambda scenario: _with_cells(scenario, kind, len(rows), cells, refused))
        if refused:
            state[f"{key} refused"] = set(refused)
            with labelled(LABELS):
                raise next(iter(refused.values()))

    def remove() -> None:
        name = rows[state[f"{key} remove"].row]["name"]
        attempt(edit, lambda scenario: kind.remove(scenario, name), where=kind.where)

    state[f"{key} taken"] = typed()
    shown = [{field: _text(field, value) for field, value in row.items()} for row in rows]
    for (row, field), value in typed().items():
        shown[row][field] = value
    columns: dict[str, Any] = {field: TextColumn(label, alignment="right") for field, label in LABELS.items()}
    columns |= {"name": TextColumn(kind.title, width=150), "charger": CheckboxColumn("Has a charger")}
    columns["remove"] = ButtonColumn("", width=90, type="tertiary", on_click=remove, key=f"{key} remove")
    table = pd.DataFrame(shown) if kind.part else pd.DataFrame(shown).assign(remove=":material/delete: Remove")
    st.data_editor(
        table.astype({field: "str" for field in table if field in LABELS}),
        hide_index=True,
        placeholder=UNLIMITED.lower(),
        column_config=columns,
        key=key,
        on_change=take,
    )


def _with_cells(scenario: Scenario, kind: SiteKind, rows: int, cells: Cells, refused: Cells) -> Scenario:
    """A cell that is refused goes into `refused` with its error, and the others still count."""
    if len(kind.sites(scenario)) != rows:
        raise InputError(f"A {kind.title.lower()} had been added or removed meanwhile. Type that again.")
    for (row, field), text in cells.items():
        name = kind.sites(scenario)[row].name
        try:
            scenario = kind.change(scenario, name, {field: _value(name, field, text)})
        except InputError as error:
            refused[row, field] = error
    return scenario


def _text(field: str, value: Any) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    return f"{value:.6f}" if field in _COORDINATES else f"{value:.10g}"


def _value(name: str, field: str, text: Any) -> Any:
    if field == "name" or not isinstance(text, str):
        return text
    if text.strip().lower() in ("", UNLIMITED.lower()):
        return None
    try:
        if field not in _COORDINATES and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text.strip()):
            raise ValueError("could be a decimal or thousands. Write it like 1200 or 1.2.")
        return parse_number(text)
    except ValueError as error:
        raise InputError(f"{name}, {field}: '{text:.40}' {error}") from None
