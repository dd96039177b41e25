"""Parts of the Timetable page."""
