"""The Optimise button, its folded settings, and the run's progress."""

import streamlit as st

from evsp_core.charts.progress import progress_chart
from evsp_core.solvers.options import Options, Progress
from evsp_core.workspace.background import Report
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.state import Workspace
from pages.widgets.session import attempting, follow, messages, optimiser
from pages.widgets.text import counted, plain

METHODS = {"greedy": "Greedy", "search": "Search", "ilp": "ILP"}
FORMULATIONS = {"auto": "By size", "compact": "Compact", "columns": "Columns"}


def show_optimise(workspace: Workspace) -> None:
    runner = optimiser()
    with st.container(gap="xsmall"):
        if runner.job is not None:
            _show_run(workspace)
            return
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            st.button(
                "Optimise",
                type="primary",
                icon=":material/play_arrow:",
                width="stretch",
                on_click=attempting(runner.start),
            )
            with st.popover(METHODS[workspace.options.method], icon=":material/tune:", key="solver_settings"):
                _show_options(workspace)
        if runner.report is not None:
            _show_report(workspace, runner.report)
        elif workspace.options.method != "greedy":
            st.caption(f"Looks for fewer buses and a proof, for up to {workspace.options.time_limit:g} s.")


def _show_options(workspace: Workspace) -> None:
    options = workspace.options
    follow(method=options.method, time_limit=int(options.time_limit))
    follow(formulation=options.formulation or "auto", cold=options.cold)

    def take() -> None:
        state = st.session_state
        fields = {"method": state["method"], "time_limit": state["time_limit"]}
        if state["method"] == "ilp":
            fields |= {"formulation": None if state["formulation"] == "auto" else state["formulation"]}
            fields |= {"cold": state["cold"]}
        workspace.set_options(Options.from_dict(fields))

    captions = ["Instant but rough; used for drags too.", "Finds small fleets quickly.", "Also proves a tighter bound."]
    st.radio("Method", list(METHODS), format_func=METHODS.__getitem__, captions=captions, key="method", on_change=take)
    st.number_input("Time limit (s)", 1, 86_400, step=30, key="time_limit", on_change=take)
    only_ilp = options.method != "ilp"
    st.radio(
        "ILP formulation",
        list(FORMULATIONS),
        format_func=FORMULATIONS.__getitem__,
        horizontal=True,
        key="formulation",
        on_change=take,
        disabled=only_ilp,
    )
    st.checkbox("Cold start: no starting plan or bound", key="cold", on_change=take, disabled=only_ilp)


@st.fragment(run_every=1)
def _show_run(workspace: Workspace) -> None:
    runner = optimiser()
    with messages():
        runner.collect()
    if (job := runner.job) is None:
        st.rerun()
    steps, limit_s = job.progress(), job.request.options.time_limit
    seconds = steps[-1].seconds if steps else 0
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        text = f"Optimising: {seconds:.0f} of {limit_s:g} s" if steps else "Starting the optimiser…"
        st.progress(min(1.0, seconds / limit_s), "Stopping…" if job.stopping else text)
        st.button("Stop", icon=":material/stop:", on_click=runner.stop, disabled=job.stopping)
    if steps:
        last = steps[-1]
        found = "No plan yet" if last.buses is None else f"Best so far {counted(last.buses, 'bus', 'buses')}"
        st.caption(f"{found}; at least {last.lower_bound:,} needed.")
        _show_chart(steps)
    if job.request.timetable_id != workspace.timetable_id or not same_settings(job.request.problem, workspace.problem):
        st.caption(":orange[This run is for the settings before your last edit. Stop it to optimise the new ones.]")


def _show_report(workspace: Workspace, report: Report) -> None:
    plan, request = report.plan, report.request
    fits = request.timetable_id == workspace.timetable_id and same_settings(request.problem, workspace.problem)
    if report.outcome.kind == "failed":
        if fits and request.options == workspace.options:
            kept = "Its best plan is kept." if plan else "Your plan is unchanged."
            st.error(f"{plain(report.outcome.message)} {kept}")
        return
    if plan is None:
        st.caption("Stopped before there was a new plan.")
        return
    ended = "Stopped" if report.outcome.kind == "stopped" else "Finished"
    result = f"{counted(plan.buses, 'bus', 'buses')}, {plan.proof}"
    if not fits:
        st.caption(f"The last run was for other settings: {result}.")
        return
    outranked = workspace.solved is not None and workspace.solved.plan.buses < plan.buses
    st.caption(f"{ended} after {plan.seconds:.0f} s: {result}." + (" The better plan is kept." if outranked else ""))
    if len({(step.buses, step.lower_bound) for step in report.progress}) > 1:
        _show_chart(report.progress)


def _show_chart(steps: list[Progress]) -> None:
    st.plotly_chart(progress_chart(steps, height=130), key="progress_chart", config={"displayModeBar": False})
