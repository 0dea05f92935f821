"""The ``exam`` and ``problem`` commands."""

import re

import pytest
from click.testing import CliRunner

from robolib import problems
from robolib.cli import main
from robolib.problems._exam import choose


def exam(out, *arguments):
    return CliRunner().invoke(main, ["exam", "--out", str(out), *arguments])


def text(path):
    return re.search(r"(?s)</h1>(.*)</main>", path.read_text(encoding="utf-8"))[1]


def test_copies_have_the_same_questions_and_marks_in_other_variants(tmp_path):
    arguments = ["--seed", "4", "--chapters", "planning/cells", "car", "--minutes", "60"]
    assert exam(tmp_path, *arguments, "--copies", "3").exit_code == 0
    papers = [text(tmp_path / f"paper-{n}.html") for n in (1, 2, 3)]
    assert len({*papers}) == 3
    assert len({str(re.findall(r'<h2>.*?</h2>|"rp-marks">\[\d+', paper)) for paper in papers}) == 1
    assert 45 <= sum(map(int, re.findall(r"marks, (\d+) minutes", papers[0]))) <= 60

    solutions = text(tmp_path / "solutions-2.html")
    for name, seed in re.findall(r'"rp-variant">(\S+), seed (\d+)', solutions):
        drawn = problems.draw(name, int(seed))
        assert drawn.statement in papers[1] and drawn.parts[0].solution in solutions
    assert "Marking scheme" in solutions and "rp-result" not in papers[1]

    assert exam(tmp_path / "again", *arguments).exit_code == 0
    assert text(tmp_path / "again" / "paper-1.html") == papers[0]


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--chapters", "boats"], "'boats' is no chapter"),
        (["--chapters", "cells", "--minutes", "1"], "the shortest takes"),
        (["--problems", "car/boat"], "there is no problem"),
        (["cells"], "--chapters"),
    ],
)
def test_a_request_that_cannot_be_met_writes_nothing(tmp_path, arguments, told):
    result = exam(tmp_path / "out", *arguments)
    assert result.exit_code and told in result.output and not (tmp_path / "out").exists()


def test_a_title_stays_text_and_a_short_paper_is_reported(tmp_path):
    result = exam(tmp_path, "--chapters", "cells", "--minutes", "900", "--title", "R&D <1>")
    assert "fill only" in result.output
    assert "<h1>R&amp;D &lt;1&gt;" in (tmp_path / "paper-1.html").read_text(encoding="utf-8")


def test_problem_writes_variants_with_solutions(tmp_path):
    arguments = ["problem", "cells/channel", "--variants", "2", "--out", str(tmp_path / "p.html")]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert text(tmp_path / "p.html").count("cells/channel, seed") == 2


@pytest.mark.parametrize("seed", [918273, *range(30)])
def test_every_chapter_that_fits_gets_a_problem(seed):
    chosen = choose(seed, ["kalman", "cells", "particles"], 90)
    assert {name.partition("/")[0] for name in chosen} == {"kalman", "cells", "particles"}


def test_a_chapter_that_does_not_fit_is_named(tmp_path):
    said = exam(tmp_path, "--chapters", "cells", "car", "--minutes", "20").output
    assert "no time left for a problem from car" in said
