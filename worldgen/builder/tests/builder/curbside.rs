//! Bus, cycle and parking lanes, and bus stops.

use autosim_builder::DefaultParking;
use autosim_world::{DrivingSide, Lane, LaneType, Parking, PropKind, SymbolKind, World};

use crate::sketch::*;

/// A road from west to east, in a ring of streets.
fn sketch_of(words: &str) -> (Sketch, i64) {
    let mut sketch = Sketch::default();
    let way = sketch.way(words, &[(-100.0, 0.0), (100.0, 0.0)]);
    for side in [-80.0, 80.0] {
        sketch.street(&[(-100.0, 0.0), (-100.0, side), (100.0, side), (100.0, 0.0)]);
    }
    (sketch, way)
}

/// The lanes of a way's carriageway from north to south, each with the y of its middle.
fn lanes_of(world: &World, way: i64) -> Vec<(&Lane, f64)> {
    let graph = world.graph();
    let lanes = graph.all_lane_ids().map(|id| &graph[id]).filter(|lane| {
        lane.road().is_some_and(|road| graph[road].osm_ways.contains(&way))
            && !matches!(lane.lane_type, LaneType::Sidewalk | LaneType::Shoulder)
    });
    let mut lanes: Vec<_> = lanes.map(|lane| (lane, lane.path.start().y)).collect();
    lanes.sort_by(|a, b| b.1.total_cmp(&a.1));
    lanes
}

/// Their types and directions as words. It checks that they lie edge to edge, within the curbs.
#[track_caller]
fn cross_section(sketch: &Sketch, way: i64) -> String {
    let world = sketch.build();
    let lanes = lanes_of(&world, way);
    for pair in lanes.windows(2) {
        let gap = pair[0].1 - pair[1].1 - pair[0].0.width.midpoint(pair[1].0.width);
        assert!(gap.abs() < 0.02, "a gap of {gap} m");
    }
    let half_width = road(&world, way).width / 2.0;
    assert!(lanes.iter().all(|(lane, y)| y.abs() + lane.width / 2.0 < half_width + 0.02));
    let word = |(lane, _): &(&Lane, f64)| {
        let arrow = if lane.path.direction_at(1.0).x > 0.0 { '>' } else { '<' };
        format!("{}{arrow}", lane.lane_type.name())
    };
    lanes.iter().map(word).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_cross_sections(side: DrivingSide, cases: &[(&str, &str)]) {
    for (words, expected) in cases {
        let (mut sketch, way) = sketch_of(&format!("highway=secondary {words}"));
        sketch.options.driving_side = Some(side);
        assert_eq!(cross_section(&sketch, way), *expected, "{words}");
    }
}

#[test]
fn bus_lanes_are_taken_from_the_lanes_that_are_counted() {
    let cases = [
        (
            "oneway=yes lanes=3 vehicle:lanes=yes|yes|no bus:lanes=yes|yes|designated",
            "driving> driving> bus>",
        ),
        ("oneway=yes lanes=2 psv:lanes=designated|", "bus> driving>"),
        ("oneway=yes lanes=3 lanes:bus=1", "driving> driving> bus>"),
        ("oneway=-1 lanes=2 lanes:psv=1", "bus< driving<"),
        ("oneway=yes lanes=2 busway:left=lane", "bus> driving>"),
        ("oneway=yes lanes=2 busway=opposite_lane", "bus< driving>"),
        ("lanes=4 busway=lane", "bus< driving< driving> bus>"),
        ("lanes=3 lanes:forward=1 lanes:bus:backward=1", "bus< driving< driving>"),
        ("cycleway:right=share_busway", "driving< driving> bus>"),
        ("oneway=yes lanes=2 motor_vehicle:lanes=no| bicycle=no", "restricted> driving>"),
    ];
    assert_cross_sections(DrivingSide::Right, &cases);
    assert_cross_sections(
        DrivingSide::Left,
        &[("oneway=yes lanes=2 lanes:bus=1", "bus> driving>")],
    );
}

#[test]
fn cycle_lanes_and_tracks_lie_and_run_as_tagged() {
    let cases = [
        ("cycleway=lane", "cycle< driving< driving> cycle>"),
        ("cycleway:left=lane cycleway:right=no", "cycle< driving< driving>"),
        ("cycleway=shared_lane", "driving< driving>"),
        ("cycleway:both=separate", "driving< driving>"),
        ("oneway=yes cycleway=lane", "driving> cycle>"),
        ("oneway=yes cycleway:left=lane", "cycle> driving>"),
        ("oneway=yes cycleway=opposite_lane", "cycle< driving>"),
        ("oneway=yes oneway:bicycle=no cycleway:both=lane", "cycle< driving> cycle>"),
        ("oneway=yes cycleway:left=lane cycleway:left:oneway=-1", "cycle< driving>"),
        ("oneway=-1 cycleway=lane", "cycle< driving<"),
        (
            "cycleway:right=track cycleway:right:oneway=no",
            "driving< driving> restricted> cycle< cycle>",
        ),
        ("oneway=yes lanes=1 vehicle:lanes=yes|no bicycle:lanes=no|designated", "driving> cycle>"),
    ];
    assert_cross_sections(DrivingSide::Right, &cases);
    let on_the_left = [("cycleway:left=lane", "cycle> driving> driving<")];
    assert_cross_sections(DrivingSide::Left, &on_the_left);
}

#[test]
fn both_parking_schemes_are_read() {
    let cases = [
        ("parking:both=lane", "parking< driving< driving> parking>"),
        ("parking:lane:both=parallel parking:lane:left=no_stopping", "driving< driving> parking>"),
        ("parking:left=street_side parking:right=separate", "parking< driving< driving>"),
        ("parking:both=lane parking:right:restriction=no_parking", "parking< driving< driving>"),
        ("oneway=yes parking:lane:both=marked", "parking> driving> parking>"),
        ("oneway=yes parking:right=lane cycleway:right=lane", "driving> cycle> parking>"),
        (
            "oneway=yes parking:right=lane cycleway:right=track",
            "driving> parking> restricted> cycle>",
        ),
    ];
    assert_cross_sections(DrivingSide::Right, &cases);
    let words = "highway=tertiary parking:lane:left=diagonal parking:right=lane parking:right:orientation=perpendicular";
    let (sketch, way) = sketch_of(words);
    let world = sketch.build();
    let lanes = lanes_of(&world, way);
    assert_eq!(
        [lanes[0].0.parking, lanes[3].0.parking],
        [Parking::Diagonal, Parking::Perpendicular]
    );
}

#[test]
fn a_tagged_width_includes_the_lanes_on_the_carriageway() {
    let (sketch, way) = sketch_of("highway=tertiary width=12 parking:right=lane cycleway=lane");
    assert!((road(&sketch.build(), way).width - 12.0).abs() < 1e-6);
}

#[test]
fn the_arrows_of_a_bus_lane_are_not_those_of_a_car_lane() {
    let mut sketch = Sketch::default();
    let words =
        "highway=primary oneway=yes lanes=3 bus:lanes=||designated turn:lanes=left|through|through";
    let from = sketch.way(words, &[(-100.0, 0.0), (0.0, 0.0)]);
    sketch.way("highway=primary oneway=yes lanes=2", &[(0.0, 0.0), (100.0, 0.0)]);
    let left = sketch.street(&[(0.0, 0.0), (0.0, 100.0)]);
    let world = sketch.build();
    assert_eq!(world.info().warnings, []);
    let turning: Vec<_> = connections(&world, from, left).iter().map(|it| it.previous[0]).collect();
    assert_eq!(turning, road(&world, from).forward[..1]);
}

#[test]
fn an_untagged_street_gets_the_parking_that_it_has_room_for() {
    let between_walls = |words: &str, setback: f64, policy| {
        let (mut sketch, way) = sketch_of(&format!("highway=residential {words}"));
        sketch.way("building=yes", &rectangle((-80.0, setback), (80.0, setback + 10.0)));
        sketch.options.default_parking = policy;
        cross_section(&sketch, way).matches("parking").count()
    };
    // Half the road is 3.1 m, each parking lane adds 1.1 m to that, and 1.5 m of sidewalk stay.
    let usual = DefaultParking::BuiltUp;
    assert_eq!(
        [5.5, 6.0, 7.0, 40.0].map(|setback| between_walls("", setback, usual)),
        [0, 1, 2, 0]
    );
    assert_eq!(between_walls("", 40.0, DefaultParking::Everywhere), 2);
    assert_eq!(between_walls("", 7.0, DefaultParking::None), 0);
    assert_eq!(between_walls("parking:left=no", 7.0, usual), 1);
    assert_eq!(
        ["width=6", "width=8", "width=11"].map(|it| between_walls(it, 40.0, usual)),
        [0, 1, 2]
    );
}

#[test]
fn a_cycle_lane_goes_on_through_a_junction() {
    let mut sketch = Sketch::default();
    let way =
        sketch.way("highway=secondary cycleway=lane", &[(-100.0, 0.0), (0.0, 0.0), (100.0, 0.0)]);
    sketch.street(&[(0.0, 0.0), (0.0, -100.0)]);
    let world = sketch.build();
    let graph = world.graph();
    let is_first = |lane: &&Lane| {
        lane.lane_type == LaneType::Cycle && lane.path.end().x < 0.0 && lane.path.end().y < 0.0
    };
    let first = lanes_of(&world, way).into_iter().map(|it| it.0).find(is_first).unwrap();
    let through = &graph[first.next[0]];
    let second = &graph[through.next[0]];
    assert_eq!((through.path.start(), through.path.end()), (first.path.end(), second.path.start()));
    assert!(second.lane_type == LaneType::Cycle && second.path.start().x > 0.0);
    assert!(first.symbols.iter().any(|it| it.kind == SymbolKind::Bicycle));
}

#[test]
fn a_bus_stop_serves_the_lanes_on_its_side_and_keeps_the_bays_away() {
    let (mut sketch, way) = sketch_of("highway=secondary busway:right=lane parking:both=lane");
    sketch.node((20.0, -11.0), "highway=bus_stop name=Square");
    sketch.node((22.0, -10.0), "public_transport=platform bus=yes");
    sketch.node((20.0, 0.0), "public_transport=stop_position bus=yes");
    let world = sketch.build();
    let graph = world.graph();
    let lanes = lanes_of(&world, way);
    let counts: Vec<usize> = lanes.iter().map(|(lane, _)| lane.bus_stops.len()).collect();
    assert_eq!(counts, [0, 0, 1, 1, 0]);
    let bus_lane = lanes[3].0;
    assert_eq!(bus_lane.bus_stops[0].name, "Square");
    assert!((bus_lane.path.point_at(bus_lane.bus_stops[0].station).x - 20.0).abs() < 0.1);
    let props = world.tiles().iter().flat_map(|tile| &tile.props);
    assert_eq!(props.filter(|prop| prop.kind == PropKind::BusStopSign).count(), 1);
    let parking = graph.all_lane_ids().find(|&id| graph[id] == *lanes[4].0).unwrap();
    let bays = graph.parking_bays(parking);
    let is_at_the_stop = |&bay: &f64| (0.0..25.0).contains(&graph[parking].path.point_at(bay).x);
    assert!(bays.len() > 15 && !bays.iter().any(is_at_the_stop), "{bays:?}");
}

#[test]
fn any_mixture_of_these_tags_builds_lanes_that_lie_edge_to_edge() {
    let choices: [&[&str]; 6] = [
        &["", "oneway=yes", "oneway=-1", "oneway=yes oneway:bicycle=no"],
        &["", "lanes=2", "lanes=4", "lanes=3 lanes:backward=1", "lanes=2 width=9"],
        &["", "cycleway=track", "cycleway:left=opposite_lane", "cycleway=lane cycleway:oneway=no"],
        &["", "busway=lane", "lanes:psv=9", "bus:lanes=designated||", "busway:left=opposite_lane"],
        &["", "parking:both=lane", "parking:lane:left=diagonal", "parking:right=é"],
        &["", "access:lanes=no|yes", "bicycle:lanes=|designated|", "cycleway:width=-1"],
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..25 {
        let words = choices.map(|words| words[random.usize(..words.len())]).join(" ");
        let (sketch, way) = sketch_of(&format!("highway=tertiary {words}"));
        assert!(cross_section(&sketch, way).contains("driving"), "{words}");
    }
}
