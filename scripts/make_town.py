"""Writes the bundled town: worlds/maps/town.osm and its hills, worlds/maps/town.asc.

usage: python3 scripts/make_town.py

The town is invented. Places are in metres east and north of its central crossroads.
"""

import math
import random
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from xml.sax.saxutils import quoteattr

Point = tuple[float, float]
Tags = dict[str, str]

MAPS = Path(__file__).resolve().parent.parent / "worlds" / "maps"
ORIGIN = (47.0, 3.0)  # as in worlds/town.toml
METRES_PER_DEGREE = (111_170.8, 76_056.0)  # of latitude and of longitude, at the origin
DEM_CELL, DEM_REACH = 20, 1280
ROUNDABOUT, RING_RADIUS = (260.0, 0.0), 19.0
RIVER_WIDTH = 36.0
# Each hill's east, north, height and spread.
HILLS = [
    (-30, 440, 46, 125),
    (-900, 700, 110, 230),
    (750, 800, 130, 250),
    (0, 1100, 120, 220),
    (-750, -1050, 70, 220),
    (600, -1050, 85, 210),
]


def river_at(x: float) -> float:
    return -235 + 22 * math.sin(x / 170)


def ground(x: float, y: float) -> float:
    hills = sum(
        top * math.exp(-((x - cx) ** 2 + (y - cy) ** 2) / (2 * spread**2))
        for cx, cy, top, spread in HILLS
    )
    from_river = min(1.0, max(0.0, abs(y - river_at(x)) - 40) / 160)
    return 2.0 + hills * from_river + 2.5 * from_river**2 * (3 - 2 * from_river)


def on_ring(degrees: float) -> Point:
    angle = math.radians(degrees)
    return ROUNDABOUT[0] + RING_RADIUS * math.cos(angle), ROUNDABOUT[1] + RING_RADIUS * math.sin(
        angle
    )


def curve(*places: Point) -> list[Point]:
    """A Catmull-Rom spline through some places, with a node about every 20 m."""
    padded = [places[0], *places, places[-1]]
    line = [places[0]]
    for before, a, b, after in zip(padded, padded[1:], padded[2:], padded[3:], strict=False):
        count, length = max(2, round(math.dist(a, b) / 20)), math.dist(a, b)
        for t in (step / count for step in range(1, count + 1)):
            leave = t * (1 - t) ** 2 * length / math.dist(before, b)
            arrive = t * t * (t - 1) * length / math.dist(a, after)
            ease = t * t * (3 - 2 * t)
            x, y = (
                a[i]
                + (b[i] - a[i]) * ease
                + (b[i] - before[i]) * leave
                + (after[i] - a[i]) * arrive
                for i in (0, 1)
            )
            line.append((x, y))
    return line


def distance_to(line: list[Point], place: Point) -> float:
    def to_segment(a: Point, b: Point) -> float:
        along = ((place[0] - a[0]) * (b[0] - a[0]) + (place[1] - a[1]) * (b[1] - a[1])) / math.dist(
            a, b
        ) ** 2
        share = min(1.0, max(0.0, along))
        return math.dist(place, (a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share))

    return min(to_segment(a, b) for a, b in pairwise(line))


def walk(line: list[Point], stride: Callable[[], float]) -> Iterator[tuple[Point, Point]]:
    """Places along a line, each with the line's direction."""
    ahead = stride() / 2
    for a, b in pairwise(line):
        length = math.dist(a, b)
        direction = (b[0] - a[0]) / length, (b[1] - a[1]) / length
        while ahead < length:
            yield (a[0] + direction[0] * ahead, a[1] + direction[1] * ahead), direction
            ahead += stride()
        ahead -= length


def box(west: float, south: float, east: float, north: float) -> list[Point]:
    return [(west, south), (east, south), (east, north), (west, north)]


class Town:
    """An OSM file in the making. Ways that name one place share its node."""

    def __init__(self) -> None:
        self.nodes: dict[Point, tuple[int, Tags]] = {}
        self.ways: list[tuple[list[int], Tags]] = []
        self.roads: list[tuple[list[Point], Tags]] = []
        self.plots: list[tuple[Point, float]] = []
        self.random = random.Random(1)

    def node(self, place: Point, **tags: str) -> int:
        key = round(place[0], 2), round(place[1], 2)
        number, known = self.nodes.setdefault(key, (len(self.nodes) + 1, {}))
        known.update(tags)
        return number

    def way(self, line: list[Point], tags: Tags) -> None:
        self.ways.append(([self.node(place) for place in line], tags))

    def area(self, outline: list[Point], **tags: str) -> None:
        self.way([*outline, outline[0]], tags)

    def road(self, highway: str, name: str, line: list[Point], **more: str) -> None:
        tags = {"highway": highway, "name": name} | {
            key.replace("__", ":"): value for key, value in more.items()
        }
        self.way(line, tags)
        self.roads.append((line, tags))

    def claim(self, place: Point, radius: float, from_road: float) -> bool:
        """Takes a round plot, if it is clear of the roads, the river and other plots."""
        free = (
            abs(place[1] - river_at(place[0])) > RIVER_WIDTH / 2 + radius + 6
            and all(
                math.dist(place, other) > radius + its_radius for other, its_radius in self.plots
            )
            and all(distance_to(line, place) > from_road for line, _ in self.roads)
        )
        if free:
            self.plots.append((place, radius))
        return free

    def xml(self) -> str:
        def tag_text(tags: Tags) -> str:
            return "".join(
                f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items()
            )

        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<osm version="0.6" generator="make_town.py">',
        ]
        for (x, y), (number, tags) in self.nodes.items():
            lat = ORIGIN[0] + y / METRES_PER_DEGREE[0]
            lon = ORIGIN[1] + x / METRES_PER_DEGREE[1]
            rest = f">{tag_text(tags)}</node>" if tags else "/>"
            lines.append(f'<node id="{number}" version="1" lat="{lat:.7f}" lon="{lon:.7f}"{rest}')
        for number, (nodes, tags) in enumerate(self.ways, 1):
            refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
            lines.append(f'<way id="{number}" version="1">{refs}{tag_text(tags)}</way>')
        return "\n".join([*lines, "</osm>\n"])


def lay_streets(town: Town) -> None:
    road = town.road
    road(
        "secondary",
        "High Street",
        [(-440, 0), (-350, 0), (-240, 0), (-180, 0), (-120, 0), (-70, 0)],
        maxspeed="50",
    )
    turn_lanes = {
        "lanes": "3",
        "lanes__forward": "2",
        "turn__lanes__forward": "left|through;right",
        "maxspeed": "50",
    }
    road("secondary", "High Street", [(-70, 0), (0, 0)], **turn_lanes)
    road("secondary", "High Street", [(70, 0), (0, 0)], **turn_lanes)
    road(
        "secondary",
        "High Street",
        [(70, 0), (120, 0), (185, 0), on_ring(180)],
        maxspeed="50",
    )
    road(
        "secondary",
        "The Circus",
        [on_ring(30 * step) for step in range(13)],
        junction="roundabout",
    )
    road(
        "secondary",
        "Bridge Street",
        [(0, 120), (0, 0), (0, -120), (0, -195)],
        maxspeed="50",
    )
    road("residential", "Market Street", [(-120, 120), (-120, 0), (-120, -120)])
    road("residential", "School Lane", [(120, 120), (120, 0), (120, -120)])
    north = curve((-120, 120), (-190, 112), (-232, 70), (-240, 0))
    road("residential", "Orchard Road", [(120, 120), (0, 120), *north], maxspeed="30")
    road("residential", "Orchard Road", curve((120, 120), (190, 128), (262, 150)))
    west = curve((-240, 0), (-236, -70), (-195, -114), (-120, -120))
    east = curve((120, -120), (200, -112), (252, -70), on_ring(270))
    road("tertiary", "Quay Road", [*west, (0, -120), *east], maxspeed="40")
    road("residential", "Willow Close", curve((-350, 0), (-346, -60), (-325, -135)))
    for place in (0, 0), (-120, 0), (0, -120):
        town.node(place, highway="traffic_signals")
    town.node((-180, 0), highway="crossing", crossing="marked")
    town.node((185, 0), highway="crossing", crossing="traffic_signals")
    town.node((120, 0), highway="stop")
    town.node((-240, 0), highway="give_way")


def lay_hill_roads(town: Town) -> None:
    east_portal, west_portal = (150.0, 425.0), (-210.0, 425.0)
    climb = curve(on_ring(90), (262, 150), (272, 280), (250, 380), (200, 418), east_portal)
    town.road("secondary", "Tunnel Road", climb, maxspeed="60")
    town.road(
        "secondary",
        "Beacon Tunnel",
        curve(east_portal, (-30, 440), west_portal),
        tunnel="yes",
        maxspeed="60",
    )
    descent = curve(west_portal, (-310, 395), (-400, 290), (-415, 140), (-440, 0))
    town.road("secondary", "Tunnel Road", descent, maxspeed="60")
    hairpins = curve(
        *[
            (0, 120),
            (4, 180),
            (40, 230),
            (92, 268),
            (104, 292),
            (82, 304),
            (0, 290),
            (-90, 306),
            (-116, 324),
        ],
        *[(-100, 346), (-30, 340), (36, 358), (50, 380), (28, 394), (-45, 400)],
    )
    town.road("unclassified", "Beacon Hill", hairpins, maxspeed="40")


def bridge_over_river(
    town: Town, highway: str, name: str, x: float, speed: str
) -> tuple[Point, Point]:
    north, south = ((x, round(river_at(x) + side * 40)) for side in (1, -1))
    town.road(
        highway,
        name,
        [north, south],
        bridge="yes",
        layer="1",
        maxspeed=speed,
        sidewalk="both",
    )
    return north, south


def lay_motorway(town: Town) -> None:
    road = town.road
    for side, name, start in (
        (-1, "West Bridge", (-440.0, 0.0)),
        (1, "East Bridge", on_ring(0)),
    ):
        north, south = bridge_over_river(town, "primary", name, side * 600, "60")
        approach = [(-475, -65), (-570, -125)] if side < 0 else [(400, 0), (530, -40), (592, -130)]
        road(
            "primary",
            "Ring Road",
            curve(start, *approach, north),
            maxspeed="60",
            sidewalk="no",
        )
        road(
            "primary",
            "Ring Road",
            [south, (side * 600, -320)],
            maxspeed="60",
            sidewalk="no",
        )
    for side, y in (1, -527), (-1, -513):  # eastbound and westbound
        swell = 7 * side
        bend = [
            (600, -320),
            (590 + swell, -400),
            (535 + swell, -478 - swell),
            (440, y + 4),
            (330, y),
        ]
        line = [
            *curve(*[(-x, north) for x, north in bend]),
            (-270, y),
            (270, y),
            *curve(*reversed(bend)),
        ]
        road("motorway", "M1", line[::side], lanes="2", oneway="yes", maxspeed="90")
        top = (0, -520 - 75 * side)
        ramp = [
            (270, y),
            (190, y - 11 * side),
            (100, y - 48 * side),
            (40, top[1] + 3 * side),
            top,
        ]
        road(
            "motorway_link",
            "M1 exit",
            curve(*[(-side * x, north) for x, north in ramp]),
            oneway="yes",
        )
        road(
            "motorway_link",
            "M1 entry",
            curve(*[(side * x, north) for x, north in reversed(ramp)]),
            oneway="yes",
        )
    _, south = bridge_over_river(town, "secondary", "Town Bridge", 0, "50")
    road(
        "secondary",
        "Bridge Street",
        [south, (0, -340), (0, -445), (0, -490)],
        maxspeed="50",
    )
    road(
        "secondary",
        "Bridge Street",
        [(0, -490), (0, -550)],
        bridge="yes",
        layer="1",
        maxspeed="50",
    )
    road("secondary", "Bridge Street", [(0, -550), (0, -595), (0, -660)], maxspeed="50")
    farm = curve(
        (0, -660),
        (60, -690),
        (70, -750),
        (0, -785),
        (-70, -750),
        (-60, -690),
        (0, -660),
    )
    road("residential", "Farm Green", farm)
    road("unclassified", "Works Road", curve((0, -340), (110, -335), (250, -355)))


def cover_land(town: Town) -> None:
    banks = [
        [(x, river_at(x) + side * RIVER_WIDTH / 2) for x in range(-1260, 1261, 30)]
        for side in (-1, 1)
    ]
    town.area([*banks[0], *reversed(banks[1])], natural="water", water="river")
    town.area(box(-380, -160, 300, 170), landuse="residential")
    town.area(box(-112, -112, 112, 112), landuse="retail")
    town.area(box(128, 10, 236, 112), leisure="park")
    town.area(box(20, -400, 290, -290), landuse="industrial")
    town.area(box(-520, -470, -30, -300), landuse="farmland")
    town.area(box(-420, -800, -110, -610), landuse="farmland")
    town.area(box(330, 40, 640, 300), landuse="farmland")
    town.area(
        curve(
            (-330, 230),
            (-150, 215),
            (-160, 390),
            (-30, 480),
            (130, 400),
            (170, 220),
            (235, 260),
            (200, 560),
            (-60, 660),
            (-330, 520),
            (-330, 230),
        )[:-1],
        natural="wood",
        leaf_type="mixed",
    )
    town.area(
        curve((130, -640), (400, -610), (520, -760), (200, -840), (130, -640))[:-1],
        landuse="forest",
        leaf_type="needleleaved",
    )
    town.plots += [((x, y), 30) for x in (160, 205) for y in (38, 84)]
    town.node(ROUNDABOUT, natural="tree")
    for side in -1, 1:
        for first, last in (-330, -20), (30, 330):
            row = [(float(x), river_at(x) + side * 30) for x in range(first, last, 30)]
            town.way(row, {"natural": "tree_row"})


def building_for(town: Town, place: Point, road: str) -> tuple[float, float, Tags] | None:
    """The frontage, depth and tags of what stands by a road at a place, if anything does."""
    pick = town.random
    if road == "Works Road":
        return (
            pick.uniform(26, 34),
            pick.uniform(18, 24),
            {"building": "warehouse", "height": "7"},
        )
    if max(abs(place[0]), abs(place[1])) < 125:
        kind = pick.choice(["apartments", "apartments", "retail", "office"])
        return (
            pick.uniform(17, 21),
            pick.uniform(12, 15),
            {"building": kind, "building:levels": str(pick.randint(3, 6))},
        )
    if road == "Farm Green" or (-400 < place[0] < 330 and -170 < place[1] < 200):
        return (
            pick.uniform(10, 14),
            pick.uniform(8, 10),
            {"building": "house", "building:levels": pick.choice("122")},
        )
    return None


def line_streets(town: Town) -> None:
    for line, tags in [road for road in town.roads if "junction" not in road[1]]:
        for side in -1, 1:
            for place, (dx, dy) in walk(line, lambda: 2.0):
                if not (building := building_for(town, place, tags["name"])):
                    continue
                front, depth, about = building
                setback = (11 if about["building"] == "house" else 8.5) + depth / 2
                x, y = place[0] - dy * side * setback, place[1] + dx * side * setback
                spacing = 3.5 if about["building"] in ("house", "warehouse") else 0.6
                corners = [
                    (x + dx * a - dy * b, y + dy * a + dx * b)
                    for a, b in box(-front / 2, -depth / 2, front / 2, depth / 2)
                ]
                clear = math.dist((x, y), ROUNDABOUT) > 40 and all(
                    distance_to(other, corner) > 8 for other, _ in town.roads for corner in corners
                )
                if clear and town.claim((x, y), front / 2 + spacing, setback - 1):
                    town.area(corners, **about)


def plant_gardens(town: Town) -> None:
    for _ in range(900):
        place = town.random.uniform(-420, 330), town.random.uniform(-180, 200)
        if town.claim(place, 7, 9):
            town.node(place, natural="tree")


def elevation_grid() -> str:
    places = range(-DEM_REACH, DEM_REACH + 1, DEM_CELL)
    header = f"ncols {len(places)}\nnrows {len(places)}\nxllcenter {-DEM_REACH}\nyllcenter {-DEM_REACH}\ncellsize {DEM_CELL}\n"
    return header + "".join(
        " ".join(f"{ground(x, y):.1f}" for x in places) + "\n" for y in reversed(places)
    )


def main() -> None:
    town = Town()
    for step in (
        lay_streets,
        lay_hill_roads,
        lay_motorway,
        cover_land,
        line_streets,
        plant_gardens,
    ):
        step(town)
    (MAPS / "town.osm").write_text(town.xml(), encoding="utf-8")
    (MAPS / "town.asc").write_text(elevation_grid(), encoding="utf-8")


if __name__ == "__main__":
    main()
