"""The marking page in Chromium, on answers that try to run scripts and to fetch things."""

import base64
import io
import os

import nbformat
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from robolib.course._assignments._copies import notebook
from robolib.course._assignments._master import PROMPT
from robolib.course._assignments._solution import Solution
from tests.book.browsing import CHROMIUM_FLAGS, find_chromium
from tests.course.quiz import HERE, LAB, grades, robolib, write

# Whatever this loads is a file of the test's own.
TRICK = """</textarea></pre>"><script>window.ran = 1</script>
<img src="bait.png" onerror="window.ran = 1">
<meta http-equiv="refresh" content="0; bait.png"> ![](bait.png)"""
DRAWING = """<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="top.ran = 1">
<image href="bait.png"/><script>top.ran = 1</script></svg>"""
AWKWARD = '=1+1 "Zoë", <b>'


def handed_in(answer, *outputs, heading=True):
    copy = notebook(Solution(LAB, 0))
    for cell in copy.cells:
        cell.source = cell.source.replace(PROMPT, answer).replace(
            "    ...", "    return radius * rate"
        )
        cell.source = cell.source if heading else cell.source.replace("## Question 2", "")
        if cell.source == "...":
            cell.outputs = [nbformat.v4.new_output("display_data", data) for data in outputs]
    return nbformat.writes(copy).encode()


@pytest.mark.skipif(not find_chromium() and not os.environ.get("CI"), reason="needs Chromium")
def test_answers_are_inert_and_the_boxes_reach_the_grades(tmp_path):
    Image.new("RGB", (7, 7)).save(picture := io.BytesIO(), "png")
    outputs = [
        {"image/png": base64.b64encode(picture.getvalue()).decode()},
        {"image/svg+xml": DRAWING},
        {"image/png": TRICK, "text/html": TRICK, "application/javascript": "window.ran = 1"},
        {"text/plain": TRICK},
    ]
    files = {f"{AWKWARD}.ipynb": handed_in(TRICK, *outputs), "c.pdf": b"%PDF"}
    files["b.ipynb"] = handed_in("It curves.", heading=False)
    folder, out = write(tmp_path / "class", files), tmp_path / "out"
    write(out, {"bait.png": picture.getvalue(), "marking.csv": b"student,part,value\nb,q1,4\n"})
    command = ("grade", "lab1", folder, "--out", out, "--masters", HERE)
    robolib(*command)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        page, requests = browser.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((out / "review.html").as_uri(), wait_until="networkidle")
        answers = page.locator(".question").first.locator(".answer")
        assert answers.first.locator(".prose").text_content() == TRICK
        assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [7, 9]
        assert "It curves." in page.locator("#student-2").text_content()
        assert "is a PDF" in page.locator("#student-3 .review").text_content()

        points = page.locator("[data-written] .value")
        points.first.fill("4")
        page.get_by_role("button").click()  # refused, since the question has 3 points
        assert "Not saved" in page.locator("output").text_content()
        points.first.fill("2,5")
        answers.first.locator(".comment").fill(f"- Good,\nbut {TRICK}")
        points.first.press("Enter")
        page.keyboard.type("3")
        points.nth(3).fill("0")
        points.nth(4).fill("1")
        page.locator("#student-3 [data-part=total] .value").fill("2")
        with page.expect_download() as download:
            page.get_by_role("button").click()
        download.value.save_as(out / download.value.suggested_filename)

        assert "Kept 2" in robolib(*command)
        scores = {name: (row["status"], row["score"]) for name, row in grades(out).items()}
        assert scores == {
            f"'{AWKWARD}": ("graded", "7.5"),
            "b": ("graded", "8"),
            "c": ("graded", "2"),
        }
        assert page.evaluate("window.ran") is None
        page.reload()
        assert answers.first.locator(".comment").input_value() == f"- Good,\nbut {TRICK}"
        # The policy is a second wall, for a script that did get into the page.
        script = "Object.assign(document.createElement('script'), {text: 'window.ran = 1'})"
        page.evaluate(f"document.body.append({script})")
        assert page.evaluate("window.ran") is None
        assert {url for url in requests if not url.startswith(("data:", "blob:"))} == {page.url}
        browser.close()


def test_an_answer_in_another_place_is_shown_or_named(tmp_path):
    low = nbformat.reads(handed_in(PROMPT).decode(), 4)
    low.cells.append(nbformat.v4.new_markdown_cell("Answered at the very end."))
    files = {
        "copy/lab1.ipynb": handed_in("The finished answer."),
        "copy/lab1-Copy1.ipynb": handed_in("A draft."),
        "low/lab1.ipynb": nbformat.writes(low).encode(),
        "paper/lab1.ipynb": handed_in(PROMPT),
        "paper/question2.pdf": b"%PDF",
    }
    folder, out = write(tmp_path / "class", files), tmp_path / "out"
    robolib("grade", "lab1", folder, "--out", out, "--masters", HERE)
    page = (out / "review.html").read_text(encoding="utf-8")
    _, copy, low, paper, *_ = page.split('<section class="answer">')
    assert "The finished answer." in copy and "A draft." in copy
    assert "Answered at the very end." in low and "elsewhere" not in copy + paper
    assert "question2.pdf" in paper
