"""What is best: the encoding of a timetable, its oracles and the searches."""
