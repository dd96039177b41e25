"""What a timetable, a scenario and a plan are, and whether a plan can be driven."""
