"""A part that the problems on sampled control loops share."""

import numpy as np

from robolib.labs import draw
from robolib.problems.authoring import Figure, Question, tex

BEHAVIOURS = [
    "It shrinks, and keeps its sign.",
    "It is gone after one step.",
    "It shrinks, and changes its sign at each step.",
    "It grows, and changes its sign at each step.",
]


def ask_behaviour(q: Question, condition: str, factor: float, dt: float) -> None:
    """Ask what an error does when each step multiplies it by ``factor``, which is below 1."""
    kind = 0 if factor > 0 else 1 if factor == 0 else 2 if factor > -1 else 3
    steps = np.column_stack([dt * np.arange(6), factor ** np.arange(6)])
    reach = np.ceil(abs(steps[:, 1]).max())
    q.choice(
        f"{condition}, what does an error do?",
        BEHAVIOURS,
        BEHAVIOURS[kind],
        marks={r"The value of $\lambda$": 1, "Reading it": 1},
        hint=r"After $n$ steps the error is $\lambda^n$ times what it was.",
        working=[
            rf"Each step multiplies the error by $\lambda = {tex(factor)}$.",
            Figure(
                f"The error over five steps. {BEHAVIOURS[kind]}",
                draw.path(steps, "estimate"),
                draw.dots(steps, "estimate", size=7),
                bounds=(0, -reach, 5 * dt, reach),
                grid=(dt, reach / 2),
                axes=("t [s]", "e / e(0)"),
                width=260,
                height=130,
            ),
        ],
        mistakes={"a negative continuous pole does not settle a sampled loop.": BEHAVIOURS[0]},
    )
