"""Why the fleet is what it is, in words and on a chart."""

import streamlit as st

from evsp_core.analysis.activity import fleet_activity
from evsp_core.analysis.causes import fleet_causes
from evsp_core.charts.activity import activity_chart
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem


def show_why(problem: Problem, plan: Plan) -> None:
    """Explain `plan`, which must be a plan of `problem`'s trips. Draws nothing if it has no buses."""
    causes = fleet_causes(problem, plan)
    if causes is None:
        return
    st.markdown(causes.in_words())
    chart = activity_chart(fleet_activity(plan, causes.peak.time_s), causes)
    st.plotly_chart(chart, key="why_chart", config={"displayModeBar": False})
