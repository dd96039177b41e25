"""Why the fleet is what it is, in words and on a chart."""

from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.activity import fleet_activity
from evsp_core.analysis.causes import fleet_causes
from evsp_core.analysis.fuels import fleet_in_words
from evsp_core.charts.activity import activity_chart
from evsp_core.workspace.memory import Solved
from pages.widgets.common.schedule import current_tariff


def show_why(solved: Solved, words: DeltaGenerator, chart: DeltaGenerator) -> None:
    """Fill the two containers, unless the plan has no buses."""
    causes = fleet_causes(solved.problem, solved.plan, current_tariff())
    if causes is None:
        return
    words.markdown(f"**Why {fleet_in_words(solved.plan)}?** {causes.in_words()} [See the day](#day)")
    chart.subheader("The fleet over the day", anchor="day")
    figure = activity_chart(fleet_activity(solved.plan, causes.peak.time_s), causes)
    chart.plotly_chart(figure, key="why_chart", config={"displayModeBar": False})
