"""The problems on bugs, against a trace in shapely and the library's controllers."""

import numpy as np
import pytest
import shapely

from robolib.planning import reactive
from tests.problems.students import pool

pytestmark = pytest.mark.xdist_group("problems-bugs")


def trace(rings, start, goal, choose):
    """The hit and leave points, and the length. ``choose`` is the rule for leaving."""
    here, places, length = start, [], 0
    while True:
        ahead = shapely.LineString([here, goal]).intersection(shapely.union_all(rings))
        hits = [hit for hit in shapely.get_parts(ahead) if hit.distance(here) > 1e-9]
        if not hits:
            return shapely.get_coordinates(places), length + here.distance(goal)
        hit = min(hits, key=here.distance)
        leave, way = choose(min(rings, key=hit.distance), hit)
        here, places, length = leave, [*places, hit, leave], length + here.distance(hit) + way


@pytest.mark.parametrize("number", range(20))
def test_the_traces(number):
    problem = pool("bugs/trace")[number]
    given = problem.givens
    start, goal = shapely.points([given["start"], given["goal"]])
    line, rings = shapely.LineString([start, goal]), [*map(shapely.LinearRing, given["obstacles"])]
    rings = [
        ring if ring.is_ccw == (given["turn"] == "right") else ring.reverse() for ring in rings
    ]

    def way(ring, hit, leave):
        return (ring.project(leave) - ring.project(hit)) % ring.length

    def bug_1(ring, hit):
        leave = ring.interpolate(ring.project(goal))
        rivals = ring.difference(leave.buffer(0.5))
        assert rivals.distance(goal) > leave.distance(goal) + 0.01
        return leave, ring.length + min(way(ring, hit, leave), way(ring, leave, hit))

    def bug_2(ring, hit):
        exits = [
            place
            for place in shapely.get_parts(ring.intersection(line))
            if place.distance(goal) < hit.distance(goal)
            and not shapely.Polygon(ring).contains(line.interpolate(line.project(place) + 0.01))
        ]
        leave = min(exits, key=lambda place: way(ring, hit, place))
        return leave, way(ring, hit, leave)

    crossings = shapely.get_num_geometries(shapely.intersection(rings, line))
    bounds = line.length + np.array([1.5 + 0 * crossings, crossings / 2]) @ shapely.length(rings)
    wanted = [*trace(rings, start, goal, bug_2), *trace(rings, start, goal, bug_1), bounds]
    for part, value in zip(problem.parts, wanted, strict=True):
        assert np.allclose(part.value(), value), part


@pytest.mark.parametrize("number", range(20))
def test_the_steering(number):
    problem = pool("bugs/steering")[number]
    given, heading, reach = problem.givens, problem.givens[r"\theta"], problem.givens[r"\eta_0"]
    directions, verdict, along, omega, blend, stall = (part.value() for part in problem.parts)
    goal, wall = complex(*given[r"\mathbf g"]), complex(*given[r"\mathbf o"])
    now = reactive.Sight(heading, np.angle(goal), abs(goal), np.angle(wall), abs(wall))
    always = {"acute": 0, "left": 1, "right": -1}[given["rule"]]
    law = reactive.WallLaw(reach, given[r"\eta_\text{des}"], given[r"k_\eta"], 0, always)
    wanted, side = reactive.follow_wall(now, 0, law)
    blocked = now._replace(to_goal=now.to_wall)

    assert np.allclose(directions, [now.to_goal, now.to_wall])
    assert ("follows" in verdict) == bool(side)
    assert np.isclose(along, reactive.follow_wall(blocked, 0, law)[0])
    assert np.isclose(omega, given[r"k_\theta"] * np.angle(np.exp(1j * (wanted - heading))))
    direction = reactive.blend(now, reach)[0]
    size = reactive.blend(now._replace(heading=direction), reach)[1]
    assert np.isclose(complex(*blend), size * np.exp(1j * direction))
    assert reactive.blend(blocked._replace(clearance=stall), reach)[1] < 1e-12
