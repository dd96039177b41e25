"""What every page starts with. A page draws a `Snapshot`, and its callbacks change the `workspace()`."""

import gc
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st
from streamlit import runtime
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Notice
from evsp_core.model.units import Units
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.store import Store, default_home
from evsp_core.workspace.runner import Runner
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.tabs import Tab, acting
from pages.widgets.common.text import plain
from pages.widgets.shell.navigation import show_navigation

_UNASKED = "drawn unasked"


def open_page(*, settling: bool = False) -> Snapshot:
    """Set the page up. Unless it shows the `settling` of the fleet, that pauses, so that the plan stays as drawn."""
    if "navigation_shown" not in st.session_state:
        # A deep link to a server that has just started bypasses app.py. This runs the page again, inside its frame.
        show_navigation()
        st.stop()
    work, runs = _work(str(default_home()))
    st.session_state["refusals shown"] = {}
    notes = st.container()  # always, so that the page below keeps its state
    with notes, messages():
        runs.collect()
    if not settling:
        work.settler.pause(while_tab_is_open())
    elif not st.session_state.pop(_UNASKED, False):
        work.settler.resume()
    snapshot, tab = work.snapshot(), st.session_state.setdefault("tab", Tab())
    tab.seen_before, tab.seen = tab.seen, snapshot.changes
    if damage := work.store.damage.report():
        row = notes.container(horizontal=True, wrap=False, vertical_alignment="center")
        row.warning(plain(damage), icon=":material/report:")
        row.button("Dismiss", key="dismiss_damage", on_click=work.store.damage.dismiss)
    return snapshot


def workspace() -> Workspace:
    return _work(str(default_home()))[0]


def runner() -> Runner:
    return _work(str(default_home()))[1]


def current_units() -> Units:
    return workspace().store.prices().units


def edit(change: Callable[[Scenario], Scenario]) -> None:
    workspace().draft.edit(change)


@contextmanager
def messages() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        st.error(plain(error))


@contextmanager
def labelled(labels: Mapping[str, str], outcome: str = "The earlier value is kept.") -> Iterator[None]:
    """Word a refusal with the page's labels in place of the fields' names, and add what became of the edit."""
    try:
        yield
    except InputError as error:
        message = str(error)
        for field, label in labels.items():
            message = message.replace(f", {field}:", f": {label}").replace(f"{field}:", label)
        raise InputError(f"{message} {outcome}".strip()) from None


def attempt(action: Callable[..., object], *arguments: Any, where: str = "") -> bool:
    """For widget callbacks, which run before the page: a refusal is kept for `show_refusal(where)`."""
    try:
        with acting(st.session_state.get("tab")):
            action(*arguments)
    except InputError as error:
        st.session_state[f"refusal {where}"] = str(error)
        return False
    return True


def attempt_inline(action: Callable[..., object], *arguments: Any, where: str = "") -> NoReturn:
    """`attempt` in the page's body, where it can show progress, and then run the page again.

    By then `open_page` has caught the tab up, but the planner acted on the page as it was before.
    """
    tab = st.session_state["tab"]
    tab.seen = tab.seen_before
    attempt(action, *arguments, where=where)
    st.rerun()


def attempting(action: Callable[..., object], *arguments: Any, where: str = "") -> Callable[[], None]:
    """A widget callback that attempts `action`."""

    def callback() -> None:
        attempt(action, *arguments, where=where)

    return callback


def editing(change: Callable[..., Scenario], *arguments: Any, where: str = "") -> Callable[[], None]:
    """A widget callback that attempts the edit `change(scenario, *arguments)`."""
    return attempting(edit, lambda scenario: change(scenario, *arguments), where=where)


def confirm_deletion(noun: str, what: str, delete: Callable[[int], None], number: int) -> None:
    """Open a dialog that asks before `delete(number)`. `what` is Markdown."""

    @st.dialog(f"Delete the {noun}?")
    def ask() -> None:
        st.markdown(f"{what} will be deleted. This cannot be undone.")
        buttons = st.container(horizontal=True)
        if buttons.button("Delete", type="primary"):
            attempt(delete, number)
            st.rerun()
        if buttons.button("Keep it"):
            st.rerun()

    ask()


def show_refusal(where: str = "") -> DeltaGenerator:
    """Show what `attempt` kept for this place. The page's main place also shows what `announce` kept."""
    place = st.container()  # always, so that what follows keeps its state; further notes can go into it
    if message := st.session_state.pop(f"refusal {where}", None):
        st.session_state["refusals shown"][f"refusal {where}"] = message
        place.error(plain(current_units().remoteness(message)), icon=":material/block:")
    elif not where and (failure := workspace().draft.writes.failure):
        place.warning(f"**What you see is not stored yet.** {plain(failure)}", icon=":material/save:")
    if not where and (notices := st.session_state.pop("notices", None)):
        st.session_state["refusals shown"]["notices"] = notices
        place.info("\n\n".join(plain(current_units().notice(text)) for text in notices))
    return place


def announce(notices: Iterable[Notice | str]) -> None:
    """Tell the planner something when a page is next drawn, such as what a reader had to guess or repair."""
    st.session_state["notices"] = [notice if isinstance(notice, str) else notice.text for notice in notices]


def redraw() -> NoReturn:
    """Run the page again for a reason of the app's own, keeping the refusals that the planner is reading."""
    keep_refusals()
    st.rerun()


def redraw_unasked() -> NoReturn:
    """`redraw` the Plan page although the planner may be in another tab, whose pause must then go on."""
    st.session_state[_UNASKED] = True
    redraw()


def while_tab_is_open() -> Callable[[], bool]:
    """Tells any thread whether this tab is still connected."""
    if not runtime.exists() or (context := get_script_run_ctx()) is None:
        return lambda: False
    return partial(runtime.get_instance().is_active_session, context.session_id)


def keep_refusals() -> None:
    """Let the next run show the refusals and notices of the last one again."""
    for key, shown in st.session_state["refusals shown"].items():
        st.session_state.setdefault(key, shown)


def bind(name: str, shown: object, action: Callable[[Any], object], where: str = "") -> dict[str, Any]:
    """`key` and `on_change` for a widget whose default is `shown`. Each value entered is attempted once.

    Whenever the widget holds something else, after an undo or a refusal, it is replaced by one with a new key. A value
    set through the session state can get lost on the way to the browser, and the old one would come back as an edit.
    """
    state = st.session_state
    number = state.get(f"{name} resets", 0)
    if state.get(f"{name} {number}", shown) != shown:
        number = state[f"{name} resets"] = number + 1
    key, seen = f"{name} {number}", state.setdefault("bound values", {})
    if key not in state:
        seen[key] = repr(shown)

    def take() -> None:
        # A rerun that was queued before a widget was replaced reports that widget's last value as a change.
        if key in state and repr(value := state[key]) != seen[key]:
            seen[key] = repr(value)
            attempt(action, value, where=where)

    return {"key": key, "on_change": take}


def bind_choice(name: str, labels: Mapping[Any, str], shown: object, action: Callable[[Any], object]) -> dict[str, Any]:
    """`bind` and `format_func` for a list whose labels can change.

    The browser knows a choice by its label, so the widget starts afresh when one is renamed, added or deleted.
    """
    return bind(f"{name} of {hash(tuple(labels.items()))}", shown, action) | {"format_func": labels.__getitem__}


def _load_for_good() -> None:
    """Streamlit collects garbage after each tick of a timer. Going through the libraries would hold up the search."""
    warm_up()
    gc.freeze()


@st.cache_resource(show_spinner="Opening your work…")
def _work(home: str) -> tuple[Workspace, Runner]:
    work = Workspace(Store(Path(home)))
    # The solver is imported with the pages and not on this thread: numba breaks if two threads import it at once.
    threading.Thread(target=_load_for_good, name="warm-up", daemon=True).start()
    return work, Runner(work)
