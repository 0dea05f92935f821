"""What ``robolib release`` proves of a master before it writes anything."""

from robolib.course._assignments._copies import notebook
from robolib.course._assignments._leaks import leaks
from robolib.course._assignments._solution import Solution
from robolib.course._grading._marking import Marks, mark
from robolib.course._grading._process import Conditions
from robolib.course._grading._sandbox import Sandbox


def prove(solution: Solution) -> None:
    """Refuse a master unless no answer leaks, its solution earns all and its blank copy nothing.

    Both copies go through the grader itself, as a student's notebook would.
    """
    master = solution.master
    solution.verify()
    if found := list(leaks(master)):
        raise ValueError(f"{master.path}: " + ";\n".join(found))
    for question in master.questions:
        # The summary at the end of a notebook sees only the last value of each name.
        if solution.set_again(question) and not solution.passes(
            question, question.public + question.hidden, solution.answers
        ):
            raise solution.name_clash(question)

    solved, blank = _marks(solution, solved=True), _marks(solution, solved=False)
    troubles = solved.review + [f"code cell {e['cell']}: {e['message']}" for e in solved.errors]
    troubles += [
        f"{name}, {verdict['title']!r}: {verdict['message']}"
        for name, verdicts in solved.hidden.items()
        for verdict in verdicts
        if not verdict["passed"]
    ]
    if troubles:
        raise ValueError(f"{master.path}: the solution fails in the grader: {'; '.join(troubles)}")
    for name, verdicts in blank.hidden.items():
        for verdict in verdicts:
            if verdict["passed"]:
                raise ValueError(
                    f"{master.path}: the blank copy earns points for {verdict['title']!r} of "
                    f"{name}. Mark all of the answer with `# SOLUTION`, or make the check stricter"
                )


def _marks(solution: Solution, *, solved: bool) -> Marks:
    cells = notebook(solution, solved=solved).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    return mark(code, solution, Conditions(Sandbox()))  # the instructor's own code
