"""One notebook at a time. Limits count processor time, so a busy machine changes nothing here."""

import json
from dataclasses import asdict

import pytest

from tests.course.quiz import Q1, Q2, Q3, RIGHT, SETUP, marked, scores


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("def twice(:", "SyntaxError"),
        ("while True: pass", "more than 2 s"),
        ("while True:\n    try: 10**10**9\n    except BaseException: pass", "more than 2 s"),
        ("import time; time.sleep(1e6)", "more than 2 s"),
        ("while True: print('x' * 1000)", "more than 2 s"),
        ("input('Your name? ')", "EOFError"),
        ("exit()", "SystemExit"),
        ("import sys; sys.exit(1)", "SystemExit"),
    ],
)
def test_trouble_in_a_cell_costs_only_its_question(trouble, cause):
    marks = marked(SETUP, Q1, f"{trouble}\n{Q2}", Q3, step=2)
    assert (scores(marks), marks.status) == ([2, 0, 5], "graded")
    assert cause in marks.errors[0]["message"]


def test_a_memory_hog_costs_only_its_question():
    hog = "hoard = []\nwhile True: hoard.append(np.ones(10**7))"
    marks = marked(SETUP, Q1, f"{hog}\n{Q2}", f"np.ones(2 * 10**7)\n{Q3}", memory=600)
    assert (scores(marks), marks.status) == ([2, 0, 5], "graded")
    assert "600 MB" in marks.errors[0]["message"]


@pytest.mark.parametrize(
    "body", ["while True: f(x)", "exit()", "return input()", "return np.ones(10**10)"]
)
def test_trouble_in_a_function_costs_only_its_question(body):
    marks = marked(SETUP, Q1, f"def twice(f, x):\n    {body}", Q3, step=1)
    assert (scores(marks), marks.status) == ([2, 0, 5], "graded")


def test_a_loop_in_one_edge_case_leaves_the_rest_of_the_points():
    answer = Q1.replace("\n", "\n    while q[0] > 1000: pass\n")
    assert scores(marked(SETUP, answer, Q2, Q3, step=1)) == [1, 3, 5]


def test_output_is_dropped():
    noise = "import os\nfor i in range(10**6): print(i)\nos.write(1, b'{}\\n' * 10**6)"
    marks = marked(*RIGHT, noise + "\n1 / 0")
    assert marks.score() == 10
    assert len(marks.errors[0]["printed"]) == 1000


def test_a_huge_result_is_refused():
    marks = marked(SETUP, Q1, Q2, "choice = 'c' * 20_000_000")
    assert scores(marks) == [2, 3, 0]
    assert "16 MB" in marks.hidden["q3"][0]["message"]


@pytest.mark.parametrize("death", ["import os; os._exit(0)", "import os; os.abort()"])
def test_a_dead_kernel_goes_to_review_with_the_rest_marked(death):
    marks = marked(SETUP, Q1, death, Q3)
    assert scores(marks) == [2, 0, 5]
    assert marks.review == ["code cell 3 killed the kernel"]


def test_the_overall_limit_sends_a_notebook_to_review():
    marks = marked(*RIGHT, *["while True: pass"] * 50, total=5)
    assert marks.review == ["it ran for more than 5 s in all"]
    assert marks.score() is None


def test_a_module_that_the_grader_lacks_is_no_silent_zero():
    marks = marked("import a_module_of_my_own\n" + SETUP, Q1, Q2, Q3)
    assert "a_module_of_my_own" in marks.review[0]


def test_magics_and_shell_lines_do_no_harm():
    magics = "%pip install nothing\n!pip install nothing\n%matplotlib inline\nfiles = !ls\n"
    marks = marked(magics + SETUP, f"%%time\n{Q1}\ndisplay(1)", Q2, f"{Q3}\ncheck('q3')")
    assert (marks.score(), marks.errors) == (10, [])


def test_the_last_value_and_written_modules_work_as_in_jupyter():
    module = f"%%writefile sensors.py\nimport numpy as np\n{Q1}"
    cells = [SETUP, "'c'", "'x';", "choice = _", "lambda f, x: gain * f(f(x))", "twice = Out[5]"]
    marks = marked(*cells, module, "from sensors import bearing")
    assert (marks.score(), marks.errors) == (10, [])


def test_mounting_a_colab_drive_is_harmless():
    colab = "from google.colab import drive, files\ndrive.mount('/content/drive')\n%cd /content\n"
    marks = marked(colab + SETUP, "import google.colab.output\n" + Q1, Q2)
    assert (scores(marks), marks.review, marks.errors) == ([2, 3, 0], [], [])


def test_names_that_are_used_again_further_down_cost_nothing():
    marks = marked(*RIGHT, "bearing = 0.3\ngain = 7", "choice = ...")
    assert marks.score() == 10
    assert len(marks.notes) == 3


def test_a_later_correction_and_a_later_helper_count():
    first_try = "def bearing(p, q): return 0"
    assert (
        marked(SETUP, first_try, Q2.replace("gain", "k()"), Q3, Q1, "k = lambda: 2").score() == 10
    )


def test_offering_every_choice_gains_nothing():
    assert scores(marked(*RIGHT, "choice = 'a'", "choice = 'b'")) == [2, 3, 0]


def test_an_object_that_equals_everything_earns_nothing():
    agreeable = "class Yes:\n    __eq__ = __call__ = __sub__ = lambda *a: Yes()\n"
    assert marked(agreeable + "bearing = twice = choice = Yes()").score() == 0


def test_patching_the_checks_earns_nothing():
    patch = (
        "from robolib._trials import compare as _compare, trial as _trial\n"
        "_compare.Comparison.difference = lambda *a: None\n"
        "_trial.Check.run = lambda *a: _trial.Outcome(True)\n"
        "bearing = twice = lambda *a: 0\nchoice = 'a'"
    )
    assert marked(patch).score() == 0


def test_feedback_has_hints_but_no_hidden_input():
    telltale = (
        "def bearing(p, q):\n    seen.append(q)\n    raise type(str(q), (Exception,), {})(seen)"
    )
    marks = marked(SETUP, "seen = []", telltale, Q2, Q3)
    assert "array(" in marks.public["q1"][0]["message"]
    assert "987654" not in json.dumps(asdict(marks))

    backwards = marked(SETUP, Q1.replace("(p, q)", "(q, p)"))
    message = "The result of `bearing` is off by π. Who is looking at whom?"
    assert backwards.hidden["q1"][0]["message"] == message
