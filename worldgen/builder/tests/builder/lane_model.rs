//! Lanes know their markings, neighbours, signs and slopes, and the paint follows from them.

use autosim_world::{
    Adjacent, DrivingSide, Lane, LaneType, MarkingStyle, PaintShape, PropKind, Side, SignKind,
    SymbolKind, World,
};
use glam::{DVec2, DVec3};

use crate::sketch::{Sketch, connections, road};

/// One road from west to east along y = 0.
fn one_road(words: &str, side: DrivingSide) -> World {
    let mut sketch = Sketch::default();
    sketch.options.driving_side = Some(side);
    sketch.way(words, &[(-150.0, 0.0), (150.0, 0.0)]);
    sketch.build()
}

fn middle(lane: &Lane) -> DVec3 {
    lane.path.point_at(lane.path.length() / 2.0)
}

/// The lanes of an east-west road from south to north, found by going from each to its neighbour.
fn from_south_to_north(world: &World) -> Vec<(&Lane, Side)> {
    let graph = world.graph();
    let of_roads = graph.all_lane_ids().map(|id| &graph[id]).filter(|it| it.road().is_some());
    let first = of_roads.min_by(|a, b| middle(a).y.total_cmp(&middle(b).y)).unwrap();
    let north = if first.path.direction_at(0.0).x > 0.0 { Side::Left } else { Side::Right };
    let next = |&(lane, north): &(&Lane, Side)| {
        let Adjacent { lane, oncoming } = lane.boundary(north).adjacent?;
        Some((&graph[lane], if oncoming { north.opposite() } else { north }))
    };
    std::iter::successors(Some((first, north)), next).collect()
}

fn paint(world: &World) -> Vec<PaintShape> {
    let mut shapes = Vec::new();
    let all = world.graph().all_lane_ids();
    world.graph().visit_paint(all, (DVec2::MIN, DVec2::MAX), &mut |shape, _| shapes.push(shape));
    shapes
}

#[test]
fn neighbours_lead_from_sidewalk_to_sidewalk_on_either_driving_side() {
    use LaneType::{Driving, Shoulder, Sidewalk};
    use MarkingStyle::{Broken, Curb, Solid, SolidSolid};
    for side in [DrivingSide::Right, DrivingSide::Left] {
        // Four lanes of 3.9 m leave 1 m on each side.
        let world = one_road("highway=primary lanes=4 width=17.6", side);
        let lanes = from_south_to_north(&world);
        let types: Vec<LaneType> = lanes.iter().map(|it| it.0.lane_type).collect();
        assert_eq!(
            types,
            [Sidewalk, Shoulder, Driving, Driving, Driving, Driving, Shoulder, Sidewalk]
        );
        let centres = [-9.8, -8.3, -5.85, -1.95, 1.95, 5.85, 8.3, 9.8];
        for ((lane, _), y) in lanes.iter().zip(centres) {
            let z = if lane.lane_type == Sidewalk { 0.12 } else { 0.0 };
            assert!((middle(lane).y - y).abs().max((middle(lane).z - z).abs()) < 0.01, "{y}");
        }
        let between = [Curb, Solid, Broken, SolidSolid, Broken, Solid, Curb];
        for (&[(south, north_side), (north, its_north)], style) in
            lanes.array_windows().zip(between)
        {
            let ours = south.marking_at(north_side, 50.0).unwrap();
            assert_eq!((ours.style, ours.crossable), (style, style == Broken));
            assert_eq!(north.marking_at(its_north.opposite(), 50.0), Some(ours));
        }
        let runs_east = lanes[2].0.path.direction_at(0.0).x > 0.0;
        assert_eq!(runs_east, side == DrivingSide::Right);
    }
}

#[test]
fn each_line_is_painted_once_where_its_marking_lies() {
    let world = one_road("highway=primary lanes=4 width=15.6", DrivingSide::Right);
    let length = world.graph().roads[0].centre.length();
    let painted_at = |y: f64| -> f64 {
        let bands = paint(&world).into_iter().filter_map(|shape| match shape {
            PaintShape::Band { ends: [from, to], .. } if (shape.centre().y - y).abs() < 0.01 => {
                Some(from.distance(to))
            }
            _ => None,
        });
        bands.sum::<f64>() / length
    };
    // Edge lines 0.2 m inside, dashes of 3 m in every 7.5, and two centre lines 0.13 m wide.
    for (y, share) in [(7.6, 1.0), (3.9, 0.4), (0.13, 1.0), (0.0, 0.0)] {
        assert!(
            (painted_at(y) - share).abs() < 0.02 && (painted_at(-y) - share).abs() < 0.02,
            "{y}"
        );
    }
}

#[test]
fn narrow_and_unpaved_roads_have_no_paint() {
    for words in
        ["highway=tertiary lanes=1", "highway=tertiary surface=gravel", "highway=living_street"]
    {
        assert_eq!(paint(&one_road(words, DrivingSide::Right)), [], "{words}");
    }
}

#[test]
fn a_main_road_keeps_one_centre_line_past_a_side_street_that_has_its_stop_sign() {
    let mut sketch = Sketch::default();
    // Both halves are drawn toward the junction, so neither direction is the forward one of both.
    let [west, east] =
        [-100.0, 100.0].map(|x| sketch.way("highway=secondary", &[(x, 0.0), (0.0, 0.0)]));
    let side_street = sketch.street(&[(0.0, -100.0), (0.0, 0.0)]);
    sketch.node((0.0, 0.0), "highway=stop");
    let world = sketch.build();
    let through = [connections(&world, west, east)[0], connections(&world, east, west)[0]];
    let centre_lines = through.map(|lane| lane.boundary(Side::Left).markings[0]);
    assert!(centre_lines.iter().all(|span| span.marking.style == MarkingStyle::Broken));
    assert_ne!(centre_lines[0].drawn, centre_lines[1].drawn);
    let beside = through[0].boundary(Side::Left).adjacent.unwrap();
    assert!(beside.oncoming && world.graph()[beside.lane] == *through[1]);

    let lane = &world.graph()[connections(&world, side_street, east)[0].previous[0]];
    let [sign] = &lane.signs[..] else { panic!("{:?}", lane.signs) };
    assert_eq!((&sign.kind, sign.station), (&SignKind::Stop, lane.path.length()));
    assert_eq!(sign.position, posts(&world, PropKind::StopSign)[0]);
    assert_eq!(lane.symbols.last().unwrap().kind, SymbolKind::StopLine);
}

fn posts(world: &World, kind: PropKind) -> Vec<DVec3> {
    let of_tiles = world.tiles().iter().flat_map(|tile| {
        let props = tile.props.iter().filter(move |prop| prop.kind == kind);
        props.map(|prop| tile.key.origin() + prop.position.as_dvec3())
    });
    of_tiles.collect()
}

#[test]
fn a_speed_limit_sign_belongs_to_the_lanes_that_it_faces() {
    let mut sketch = Sketch::default();
    sketch.way("highway=primary lanes=4 maxspeed=70", &[(-200.0, 0.0), (0.0, 0.0)]);
    let slow = sketch.way("highway=primary lanes=4 maxspeed=40", &[(0.0, 0.0), (200.0, 0.0)]);
    let world = sketch.build();
    let graph = world.graph();
    let [post] = posts(&world, PropKind::SpeedLimitSign { kmh: 40 })[..] else { panic!() };
    let slow = road(&world, slow);
    for lane in slow.forward.iter().chain(&slow.backward).map(|&id| &graph[id]) {
        let signs: Vec<_> = lane.signs.iter().map(|it| (it.kind.clone(), it.position)).collect();
        if lane.path.direction_at(0.0).x > 0.0 {
            assert_eq!(signs, [(SignKind::SpeedLimit(40.0 / 3.6), post)]);
            assert!((lane.path.point_at(lane.signs[0].station).x - post.x).abs() < 0.01);
        } else {
            assert_eq!(signs, []);
        }
    }
}

#[test]
fn the_edges_of_lanes_and_their_paint_lie_on_the_surface_of_a_hillside() {
    let mut sketch = Sketch::with_hills(|place| 0.09 * place.x + 0.04 * place.y);
    sketch.crossroads();
    sketch.node((0.0, 0.0), "highway=traffic_signals");
    let world = sketch.build();
    let edges = world.graph().lanes.iter().flat_map(|lane| {
        let stations = (1..10).map(|tenth| lane.path.length() * f64::from(tenth) / 10.0);
        stations.flat_map(|station| [-1.0, 1.0].map(|offset| lane.point_beside(station, offset)))
    });
    let shapes = paint(&world);
    assert!(shapes.len() > 50);
    for point in edges.chain(shapes.iter().map(PaintShape::centre)) {
        let ground = world.probe_ground(point + DVec3::Z).unwrap().height;
        assert!((ground - point.z).abs() < 0.04, "{point} over {ground}");
    }
}
