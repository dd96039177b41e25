"""From a timetable and a scenario to a verified plan."""
