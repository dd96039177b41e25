"""Whether electric buses can run the blocks that the timetable has today."""
