"""Plan a timetable with battery buses."""
