"""Students for the tests: they retype answers, change them, and round as they go."""

import re
from functools import cache

import numpy as np

from robolib import problems
from robolib.problems._evaluate import Scope, evaluate


@cache
def pool(name):
    """The variants that the site shows. They are drawn once for all the tests."""
    return problems.variants(name, 20)


def entries(text):
    """The innermost entries of a typed answer, and a template that puts them back."""
    pieces, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter in "[]," and depth == 0:
            pieces += [letter, ""]
        else:
            pieces[-1] += letter
    real = [piece.strip() not in ("", "[", "]", ",") for piece in pieces]
    template = "".join("{}" if keep else piece for piece, keep in zip(pieces, real, strict=True))
    return [piece.strip() for piece, keep in zip(pieces, real, strict=True) if keep], template


def retyped(text, change):
    found, template = entries(text)
    return template.format(*map(change, found))


def three_figures(values):
    return np.vectorize(lambda value: float(f"{value:.3g}"), otypes=[float])(values)


def typed(values):
    return str(np.asarray(values).tolist())


def by_hand(entry):
    """An entry as it would be on paper: no multiplication signs, and Greek letters."""
    entry = re.sub(r"/(\w+)\*", r"/\1 * ", entry)
    entry = re.sub(r"(?<! )\*(?=[A-Za-z(])", " ", entry).replace("-", "−")
    for name, letter in {"theta": "θ", "phi": "φ", "omega": "ω", "dt": "Δt", "pi": "π"}.items():
        entry = re.sub(rf"\b{name}\b", letter, entry)
    return re.sub(r"\^2(?![\d.])", "²", entry)


def working_through(problem, rounding=None, slip=None):
    """The answers of a student who computes each number from their own earlier answers.

    ``rounding`` is applied after every operation, and ``slip`` = (index, values) replaces a part.
    """
    answers, known = [], {}
    for part in problem.parts:
        spec = part.spec
        if part.kind != "number":
            known[part.index] = spec["answer"]
            answers.append(part.answer)
            continue
        value = evaluate(spec["follows"] or spec["answer"], Scope({}, known, rounding))
        if slip and slip[0] == part.index:
            value = np.asarray(slip[1])[..., None]
        known[part.index] = value if spec["exact"] else three_figures(value)
        answers.append(typed(known[part.index][..., 0]))
    return answers
