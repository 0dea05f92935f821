"""How a check runs: the part that a student's notebook and the grader have in common."""
