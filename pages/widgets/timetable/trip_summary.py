"""What a timetable holds, and how it was read. `whole` is the timetable before the choice of lines."""

from functools import partial

import pandas as pd
import streamlit as st

from evsp_core.analysis.activity import buses_in_service
from evsp_core.charts.activity import service_chart
from evsp_core.exports.spreadsheet_csv import shifts_csv
from evsp_core.model.peak import peak_of
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted, were_left_out
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import current_units

_BADGES = {"read": "gray", "left out": "orange", "repaired": "violet", "estimated": "blue"}


def show_trip_summary(timetable: Timetable, whole: Timetable) -> None:
    day = f" · {timetable.date:%A}, {timetable.date}" if timetable.date else ""
    st.subheader(f"{plain(timetable.name)}{day}", anchor=False)
    peak = peak_of(timetable.trips)
    some = f" of {len(whole.lines):,}" if len(timetable.lines) < len(whole.lines) else ""
    figures = {
        "Trips": f"{len(timetable):,}",
        "Distance": current_units().distance(timetable.trips["distance_km"].sum()),
        "Lines": f"{len(timetable.lines):,}{some}",
        "Termini": f"{len(timetable.termini):,}",
        "At the peak": counted(peak.trips, "bus"),
    }
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        for label, figure in figures.items():
            st.metric(label, figure, width="content")
    st.plotly_chart(service_chart(buses_in_service(timetable), peak), key="service", config={"displayModeBar": False})


def show_import_report(timetable: Timetable, whole: Timetable) -> None:
    st.subheader("Import report", anchor=False)
    units = current_units()
    notices = [(notice.kind, units.notice(notice.text)) for notice in whole.notices]
    if others := len(whole) - len(timetable):
        notices.append(("left out", f"{counted(others, 'trip')} {were_left_out(others)} with the lines not chosen."))
    notices.sort(key=lambda notice: notice[0] != "left out")  # or a laptop's screen would end above them
    lines = [f":{_BADGES[kind]}-badge[{kind.capitalize()}] {plain(text)}" for kind, text in notices]
    st.container(key="import_report").markdown("\n\n".join(lines))
    if whole.shifts:
        moves = pd.DataFrame(whole.shifts.items(), columns=["trip_id", "shift_min"])
        show_file_button("All moved trips (CSV)", partial(shifts_csv, moves), "shifts.csv")
