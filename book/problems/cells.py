"""Problems for the chapter on configuration space and cells."""

from itertools import pairwise
from typing import Any

import numpy as np

from robolib import planning
from robolib.labs import draw
from robolib.problems.authoring import Figure, Question, label, point, problem, table, tex

ROBOTS = {
    "square": [(0, 0), (1, 0), (1, 1), (0, 1)],
    "rectangle": [(0, 0), (2, 0), (2, 1), (0, 1)],
    "right triangle": [(0, 0), (1, 0), (0, 2)],
    "triangle": [(0, 0), (2, 0), (1, 1)],
}
OBSTACLES = [
    [(0, 0), (3, 0), (0, 2)],
    [(0, 0), (3, 0), (2, 3)],
    [(0, 0), (3, 1), (1, 3)],
    [(0, 0), (3, 0), (2, 2), (0, 2)],
    [(1, 0), (3, 0), (2, 2), (0, 2)],
]
Box = tuple[int, int, int, int]  # xmin, ymin, xmax, ymax
FLOOR: Box = (0, 0, 8, 8)


def listed(points: Any) -> str:
    return ", ".join(f"${point(each)}$" for each in points)


def margin(polygon: Any, place: Any) -> float:
    """How far inside every edge of an anticlockwise convex polygon a point is; negative outside."""
    edges, offsets = np.roll(polygon, -1, axis=0) - polygon, place - polygon
    return min((edges[:, 0] * offsets[:, 1] - edges[:, 1] * offsets[:, 0]) / np.hypot(*edges.T))


@problem("Draw a C-obstacle", minutes=12)
def c_obstacle(q: Question) -> None:
    shape = q.pick(ROBOTS)
    robot = np.array(ROBOTS[shape]) - q.pick(ROBOTS[shape])
    obstacle = np.array(q.pick(OBSTACLES)) + (q.between(3, 4), q.between(3, 4))
    (grown,), (unreflected,) = (planning.c_obstacles([obstacle], a) for a in (robot, -robot))
    place = np.array([q.between(1.5, 8.5), q.between(1.5, 8.5)])
    inside = margin(grown, place)
    q.require(0.2 < abs(inside) < 1 and margin(obstacle, place) < -0.2, "too easy, or too near")
    q.require((inside > 0) != (margin(unreflected, place) > 0), "the reflection does not matter")
    parked, view = -robot.min(axis=0), {"bounds": (0, 0, 10, 10), "grid": 1, "width": 280}

    q.note(robot=robot, obstacle=obstacle, place=place)
    q.say(
        rf"""A robot $\mathcal A$ in the shape of a {shape} can move in any direction, but does not
        turn. Measured from its reference point, its vertices are {listed(robot)}. The obstacle
        $\mathcal O$ has the vertices {listed(obstacle)}.""",
        Figure(
            "The robot and the obstacle on a grid, with the vertices that the text gives.",
            draw.polygons([obstacle], "obstacle", "obstacle"),
            draw.polygons([robot + parked], "estimate", "robot"),
            draw.dots([parked], "estimate", "reference point", size=9),
            **view,
        ),
    )
    q.unordered(
        "List the vertices of the reflected robot.",
        r"-\mathcal A",
        -robot,
        marks={"Both coordinates change sign": 1},
        hint="Reflecting through the reference point is the same as half a turn about it.",
        working=r"Each vertex $\mathbf a$ becomes $-\mathbf a$.",
        mistakes={
            "this is a mirror image in one axis. Both signs must change.": robot * (-1, 1),
            "this is the robot itself.": robot,
        },
    )
    q.unordered(
        """Draw the C-obstacle on the grid, and list its vertices. Leave out any point that lies
        on a straight edge.""",
        r"\mathcal{CO}",
        grown,
        marks={
            r"The rule $\mathcal O \oplus (-\mathcal A)$, or sliding the robot round": 1,
            "A drawing with the edges of both shapes": 2,
            "The vertices": 2,
        },
        hint="Put a copy of the reflected robot on each vertex of the obstacle, and draw "
        "round them all.",
        working=[
            r"""The robot at $\mathbf q$ meets the obstacle when
            $\mathbf q = \mathbf o - \mathbf a$. Both shapes are convex, so it is enough
            to subtract their vertices.""",
            table(
                [r"$\mathbf o - \mathbf a$", *(f"${point(a)}$" for a in robot)],
                [[f"${point(o)}$", *(f"${point(o - a)}$" for a in robot)] for o in obstacle],
            ),
            "The C-obstacle is the convex hull of these points. One on a straight edge is no "
            "vertex.",
            Figure(
                "The C-obstacle encloses a copy of the reflected robot at each of the "
                "obstacle's vertices.",
                draw.polygons([grown], "truth", "C-obstacle", fill=0.08, width=2),
                draw.polygons([obstacle], "obstacle", "obstacle"),
                draw.polygons(obstacle[:, None] - robot, "estimate", "reflected robot", fill=0.2),
                draw.dots(grown, "truth", size=6),
                **view,
            ),
        ],
        mistakes={
            "the robot is not reflected.": unreflected,
            "the obstacle has not grown.": obstacle,
        },
    )
    options = ["It collides.", "It is free."]
    q.choice(
        f"The reference point is put at ${point(place)}$. Does the robot collide with the "
        f"obstacle?",
        options,
        options[0 if inside > 0 else 1],
        marks={"Testing the point against the C-obstacle": 1},
        hint="In configuration space the robot is a point.",
        working=[
            f"The point is {'inside' if inside > 0 else 'outside'} the C-obstacle.",
            Figure(
                f"The robot at this place {'overlaps' if inside > 0 else 'misses'} the obstacle.",
                draw.polygons([grown], "truth", "C-obstacle", fill=0, dashed=True),
                draw.polygons([obstacle], "obstacle", "obstacle"),
                draw.polygons([robot + place], "estimate", "robot"),
                draw.dots([place], "estimate", size=8),
                **view,
            ),
        ],
    )


def corners(box: Any) -> list[tuple[float, float]]:
    return [(box[0], box[1]), (box[2], box[1]), (box[2], box[3]), (box[0], box[3])]


def centre(box: Any) -> tuple[float, float]:
    return (box[0] + box[2]) / 2, (box[1] + box[3]) / 2


def common(a: Box, b: Box) -> Box:
    """What two boxes share. Its width or its height is negative if they are apart."""
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])


def extent(box: Box) -> list[int]:
    return sorted([box[2] - box[0], box[3] - box[1]])


def quarters(cell: Box, blocks: list[Box]) -> dict[Box, str]:
    """The four quarters of a cell with their labels, for blocks that do not overlap."""
    (x, y), labels = map(int, centre(cell)), {}
    for left, right in (cell[0], x), (x, cell[2]):
        for low, high in (cell[1], y), (y, cell[3]):
            sides = [extent(common((left, low, right, high), block)) for block in blocks]
            share = sum(a * b for a, b in sides if a > 0) / (right - left) ** 2
            labels[left, low, right, high] = {0: "free", 1: "occupied"}.get(share, "mixed")
    return labels


def shortest_channels(cells: dict[Box, str], start: Any, goal: Any) -> list[list[Box]]:
    """All the channels with the fewest cells, by breadth-first search under 1-adjacency."""

    def holds(cell: Box, place: Any) -> bool:
        return cell[0] < place[0] < cell[2] and cell[1] < place[1] < cell[3]

    def adjacent(a: Box, b: Box) -> bool:
        thin, long = extent(common(a, b))
        return thin == 0 and long > 0

    left = [cell for cell, kind in cells.items() if kind != "occupied"]
    routes = [[cell] for cell in left if holds(cell, start)]
    while routes and not any(holds(route[-1], goal) for route in routes):
        left = [cell for cell in left if all(cell != route[-1] for route in routes)]
        routes = [[*route, cell] for route in routes for cell in left if adjacent(route[-1], cell)]
    return [route for route in routes if holds(route[-1], goal)]


@problem("From a C-obstacle to a channel", minutes=20)
def channel(q: Question) -> None:
    side, corner = (
        q.pick([1, 1.5]),
        q.pick(["upper right", "upper left", "lower right", "lower left"]),
    )
    # The C-obstacles are chosen first, as a wall and a block, and then the floor is turned.
    x, gap = q.pick([2, 4]), q.pick([4, 6])
    block_x, block_y = q.between(0, 6), q.between(2, 6)
    blocks = [(x, 0, x + 2, gap), (block_x, block_y, block_x + 2, block_y + 2)]
    ends = np.array([(1, q.pick([1, 3])), (7, q.pick([1, 3]))])
    q.require(extent(common(*blocks))[0] < 0, "the C-obstacles touch")
    for _ in range(q.between(0, 3)):
        blocks = [(8 - b[3], b[0], 8 - b[1], b[2]) for b in blocks]
        ends = np.column_stack([8 - ends[:, 1], ends[:, 0]])
    start, goal = q.shuffled(ends.tolist())

    cells, searches = quarters(FLOOR, blocks), []
    while not searches or any(searches[-1][0][cell] == "mixed" for cell in searches[-1][1]):
        found = shortest_channels(cells, start, goal)
        q.require(len(found) == 1, "there is no channel, or a tie")
        searches.append((dict(cells), found[0]))
        for cell in (cell for cell in found[0] if searches[-1][0][cell] == "mixed"):
            q.require(cell[2] - cell[0] > 2, "the cells get too small to draw")
            cells |= quarters(cell, blocks)
            del cells[cell]
    final = searches[-1][1]
    path = np.array([start, *(centre(common(a, b)) for a, b in pairwise(final)), goal])
    q.require(2 <= len(searches) <= 3)
    for cell, (a, b) in zip(final, pairwise(path), strict=True):
        along = any(a[k] == b[k] and a[k] in (cell[k], cell[k + 2]) for k in (0, 1))
        q.require(not along, "the path would run along a side")

    # The robot reaches this far from its reference point, to the lower left and the upper right.
    reach = side * (np.array([0, 0, 1, 1]) - 2 * ["right" in corner, "upper" in corner])
    obstacles = np.array(blocks) + reach[[2, 3, 0, 1]]
    view = {"bounds": FLOOR, "grid": 1, "width": 230}
    marks = [
        draw.dots([start], "truth", "start", size=9),
        draw.dots([goal], "goal", "goal", marker="star", size=15),
    ]

    def picture(number: int, labels: dict[Box, str], route: list[Box]) -> Figure:
        last = number == len(searches)
        line = path if last else np.array([*map(centre, route)])
        return Figure(
            f"Search {number}: the cells with their labels, and the "
            f"{'path' if last else 'channel'}.",
            draw.polygons([*map(corners, blocks)], "obstacle", fill=0.45, width=0),
            draw.polygons([*map(corners, route)], "estimate", "channel", fill=0.18),
            draw.polygons([*map(corners, labels)], "truth", fill=0),
            [label((c[0] + 0.45, c[3] - 0.45), kind[0].upper()) for c, kind in labels.items()],
            draw.path(line, "estimate", "path" * last, dashed=not last),
            marks,
            caption=f"Search {number}.",
            **view,
        )

    q.note(side=side, corner=corner, obstacles=obstacles, start=start, goal=goal)
    q.say(
        rf"""A square robot of side ${tex(side)}$ m moves without turning. Its reference point is
        its {corner} corner, and must stay in the square from $(0, 0)$ to $(8, 8)$. Written as
        $(x_{{\min}}, y_{{\min}}, x_{{\max}}, y_{{\max}})$, the two obstacles are
        {listed(obstacles)}. Plan from ${point(start)}$ to ${point(goal)}$ by approximate
        cell decomposition, with 1-adjacency.

        In each search, take the channel with the fewest cells. A cell that only touches a
        C-obstacle is free. Name each cell by its centre.""",
        Figure(
            "The two obstacles, the start and the goal on a grid, with the robot at the start.",
            draw.polygons([*map(corners, obstacles)], "obstacle", "obstacle", fill=0.7),
            draw.polygons([corners(reach + 2 * start)], "estimate", "robot"),
            marks,
            bounds=(-1, -1, 9, 9),
            grid=1,
            width=280,
        ),
    )
    q.unordered(
        "Give the two C-obstacles, in the same form as the obstacles.",
        r"\mathcal{CO}",
        blocks,
        marks={"Each grows by the robot's side": 1, "On the correct two sides": 1},
        hint="An obstacle grows on the sides where the reference point is on the robot.",
        working=f"""The reference point is the {corner} corner, so the reflected robot lies to the
        {corner} of it. Each obstacle grows by ${tex(side)}$ m on its
        {corner.replace(" ", " and ")} sides, and not at all on the other two.""",
        mistakes={
            "the robot is not reflected.": np.add(obstacles, reach),
            "this is for a reference point at the centre.": obstacles
            + side / 2 * np.array([-1, -1, 1, 1]),
        },
    )
    first = searches[0][0]
    q.unordered(
        "Split the whole square into four. Which of the quarters are mixed?",
        r"\text{mixed}",
        [centre(cell) for cell in first if first[cell] == "mixed"],
        marks={"The labels of the four quarters": 1},
        hint="A cell is mixed if a C-obstacle covers some of its area, but not all.",
        working=table(
            ["cell", "label"], [[f"${point(centre(c))}$", kind] for c, kind in first.items()]
        ),
    )
    q.sequence(
        "Search and split until a channel is free. Draw the cells, and list this channel from "
        "start to goal.",
        r"\text{channel}",
        [*map(centre, final)],
        marks={
            "The first channel, through mixed cells": 1,
            "Splitting only the mixed cells of a channel": 2,
            "The labels of the new cells": 1,
            "The free channel": 1,
        },
        hint="A channel may use mixed cells. Split those, label the quarters, and search again.",
        working=[
            *(
                f"**Search {n}** finds {listed(map(centre, route))}. "
                + (
                    f"Split its mixed cells: "
                    f"{listed(centre(c) for c in route if labels[c] == 'mixed')}."
                    if route is not final
                    else "All of these are free. In the drawings, F is free, M mixed and O "
                    "occupied."
                )
                for n, (labels, route) in enumerate(searches, start=1)
            ),
            *(picture(n, *search) for n, search in enumerate(searches, start=1)),
        ],
        mistakes={"this channel still has mixed cells.": [*map(centre, searches[0][1])]},
    )
    own_path = q.sequence(
        """The path goes from the start to the goal through the midpoint of each stretch of side
        that two neighbouring cells of this channel share. List its points, with both ends.""",
        r"\text{path}",
        path,
        marks={"The midpoints of the shared sides": 2},
        hint="Where a small cell meets a large one, they share only the small cell's side.",
        working="Join the start, the midpoint of the side that each cell shares with the "
        "next, and the goal.",
        mistakes={"these are the centres of the cells.": [start, *map(centre, final[1:-1]), goal]},
    )
    steps = own_path[1:] - own_path[:-1]
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    q.number(
        "How long is the path?",
        "L",
        lengths.sum(),
        unit="m",
        marks={"The sum of the straight pieces": 1},
        hint="Use Pythagoras on each piece.",
        working={"L": " + ".join(map(tex, lengths.value))},
    )
