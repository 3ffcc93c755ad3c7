"""Running a student's code, judging its numbers, and working out what went wrong."""
