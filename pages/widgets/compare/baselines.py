"""The all-diesel baselines, planned on a thread of their own so that no page waits for them."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future, wait

import streamlit as st

from evsp_core.analysis.diesel_baseline import baseline_key, diesel_baseline
from evsp_core.analysis.quantities import Quantities
from evsp_core.model.problem import Problem
from pages.widgets.shell.session import redraw

_WORDS = "Planning the same trips with diesel buses…"
_PATIENCE_S = 3
_ONE_AT_A_TIME = threading.Lock()


def baselines(problems: Sequence[Problem]) -> list[Quantities | None]:
    """None for one that is not ready yet. The page then says so here, and is drawn again once it is."""
    futures = [_started(problem, baseline_key(problem)) for problem in problems]
    with st.container():
        if not all(future.done() for future in futures):
            with st.spinner(_WORDS):
                wait(futures, _PATIENCE_S)
        ready = [future.done() for future in futures]
        if not all(ready):
            _follow(futures)
    return [future.result() if done else None for future, done in zip(futures, ready, strict=True)]


@st.fragment(run_every=0.5)
def _follow(futures: Sequence[Future[Quantities | None]]) -> None:
    if all(future.done() for future in futures):
        redraw()
    st.markdown(f":gray[{_WORDS}]")


@st.cache_resource(max_entries=50, show_spinner=False)
def _started(_problem: Problem, key: str) -> Future[Quantities | None]:
    future: Future[Quantities | None] = Future()

    def plan() -> None:
        try:
            with _ONE_AT_A_TIME:
                future.set_result(diesel_baseline(_problem))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=plan, name="diesel baseline", daemon=True).start()
    return future
