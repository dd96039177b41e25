"""The Optimise button, its folded settings, and the run's progress."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from evsp_core.analysis.change import gain_in_words
from evsp_core.analysis.fuels import diesel_proof, fleet_in_words, fleet_with_proof, split_in_words
from evsp_core.charts.progress import progress_chart
from evsp_core.model.shifts import for_these_moves
from evsp_core.model.wording import with_proof
from evsp_core.solvers.options import Progress
from evsp_core.workspace.memory import has_smaller_fleet, same_settings
from evsp_core.workspace.runner import OptimiseResult
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.planning import LOADING
from pages.widgets.common.runs import job_or_redraw, show_other_run, show_progress
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempting, bind, current_units, runner, workspace

METHODS = {"greedy": "Greedy", "search": "Search", "ilp": "Exact (ILP)"}
FORMULATIONS = {None: "By size", "compact": "Compact", "columns": "Columns"}


def show_optimise(snapshot: Snapshot) -> None:
    job, result = runner().job, runner().result
    with st.container(gap="xsmall"):
        if job is not None and job.request.kind == "optimise":
            _show_run(snapshot)
            return
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            st.button(
                "Optimise",
                type="primary",
                icon=":material/play_arrow:",
                width="stretch",
                disabled=job is not None,
                on_click=attempting(runner().optimise),
            )
            method, about = METHODS[snapshot.options.method], "The method and time limit of Optimise"
            with st.popover(method, icon=":material/tune:", help=about, key="solver_settings"):
                _show_options(snapshot)
        if job is not None:
            if job.request.kind not in ("siting", "shift") or job.request.timetable_id != snapshot.timetable_id:
                show_other_run(snapshot)
        elif result is not None:
            _show_result(snapshot, result)
        elif kept := snapshot.better_plan:
            st.caption(f"Your plan of {fleet_in_words(kept)} is kept. Choose another method to see it again.")
        elif snapshot.options.method != "greedy":
            st.caption(f"Improves the plan and its proof, for up to {snapshot.options.time_limit:g} s.")


def _show_options(snapshot: Snapshot) -> None:
    options = snapshot.options
    method, formulation = options.method, FORMULATIONS[options.formulation]

    def bound_to(field: str, shown: object, convert: Callable[[Any], object] = lambda value: value) -> dict[str, Any]:
        def take(value: object) -> None:
            draft = workspace().draft
            changed = draft.options.changed(**{field: convert(value)})
            draft.set_options(changed if changed.method == "ilp" else changed.changed(formulation=None, cold=False))

        return bind(field, shown, take)

    captions = [
        "Instant but rough; used for drags too.",
        "Finds small fleets quickly.",
        "Integer programming: proves more.",
    ]
    index = list(METHODS).index(method)
    st.radio("Method", METHODS, index, METHODS.__getitem__, captions=captions, **bound_to("method", method))
    limit_s = int(options.time_limit)
    st.number_input("Time limit (s)", 1, 86_400, limit_s, 30, **bound_to("time_limit", limit_s))
    by_label = {label: name for name, label in FORMULATIONS.items()}
    index, binding = list(by_label).index(formulation), bound_to("formulation", formulation, by_label.get)
    st.radio("ILP formulation", by_label, index, horizontal=True, disabled=method != "ilp", **binding)
    label = "Cold start: no starting plan or bound"
    st.checkbox(label, options.cold, disabled=method != "ilp", **bound_to("cold", options.cold))


@st.fragment(run_every=1)
def _show_run(snapshot: Snapshot) -> None:
    job = job_or_redraw()
    steps, limit_s = job.progress(), job.request.options.time_limit
    seconds = steps[-1].seconds if steps else 0
    text = f"Optimising: {seconds:.0f} of {limit_s:g} s" if steps else "Starting the optimiser…"
    loaded = steps[-1].loaded_share if steps else None
    show_progress(job, *((seconds / limit_s, text) if loaded is None else (loaded, LOADING)))
    if steps and (last := steps[-1]).buses is not None:
        fleet = with_proof(last.buses, last.lower_bound)
        if last.diesel:
            fleet = f"{split_in_words(last.buses, last.diesel)}; {diesel_proof(last.diesel)}"
            fleet += f"; {current_units().distance(last.diesel.km)} on diesel"
        st.caption(f"Best so far {fleet}.")
        _show_chart(steps)
    elif steps and loaded is None:
        st.caption(f"{plain(steps[-1].stage)}.")
    if job.request.timetable_id != snapshot.timetable_id or not same_settings(job.request.problem, snapshot.problem):
        st.caption(":orange[This run is for the settings before your last edit. Stop it to optimise the new ones.]")


def _show_result(snapshot: Snapshot, result: OptimiseResult) -> None:
    plan, request = result.plan, result.request
    fits = request.timetable_id == snapshot.timetable_id and same_settings(request.problem, snapshot.problem)
    if result.outcome.kind == "failed":
        text = f"{plain(result.outcome.message)} {'Its best plan is kept.' if plan else 'Your plan is unchanged.'}"
        if fits and request.options == snapshot.options:
            st.error(text)
        else:
            st.caption(f":orange[The last run did not finish.] {text}")
        return
    if plan is None:
        st.caption("Stopped before there was a new plan.")
        return
    ended = "Stopped" if result.outcome.kind == "stopped" else "Finished"
    fleet = fleet_with_proof(plan, caveat=for_these_moves(request.problem.timetable))
    if not fits:
        st.caption(f"The last run was for other settings: {fleet}.")
        return
    outranked = snapshot.solved and has_smaller_fleet(snapshot.solved.plan, plan)
    gain = gain_in_words(result.before, plan) if result.before else ""
    st.caption(f"{ended} after {plan.seconds:.0f} s: {fleet}. {'The better plan is kept.' if outranked else gain}")
    if result.outcome.message:
        st.caption(f":orange[{plain(result.outcome.message)}]")
    planned = (step for step in result.progress if step.buses is not None)
    if len({step.diesel[:2] if step.diesel else (step.buses, step.lower_bound) for step in planned}) > 1:
        _show_chart(result.progress)


def _show_chart(steps: list[Progress]) -> None:
    st.plotly_chart(progress_chart(steps, height=130), key="progress_chart", config={"displayModeBar": False})
