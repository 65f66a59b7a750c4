//! Each hard kind of junction can be driven, by its legal turns and no others.

use autosim_osm::ElementKind::{Node, Way};
use autosim_world::{DrivingSide, Junction, LaneKind, TrafficControl, Turn, World};

use crate::sketch::{Sketch, circle, connections, is_one_circuit, road};

fn meeting_places(world: &World) -> Vec<&Junction> {
    world.graph().junctions.iter().filter(|it| it.roads.len() > 2).collect()
}

#[test]
fn a_crossroads_has_three_turns_from_each_arm() {
    let mut sketch = Sketch::default();
    let [west, south, east, north] = sketch.crossroads();
    let world = sketch.build();
    for (to, turn) in [(south, Turn::Right), (east, Turn::Straight), (north, Turn::Left)] {
        assert!(
            matches!(connections(&world, west, to)[0].kind, LaneKind::Connection(_, it) if it == turn)
        );
    }
    assert_eq!(meeting_places(&world)[0].connections.len(), 12);
    assert!(is_one_circuit(&world));
}

#[test]
fn traffic_keeps_to_the_chosen_side() {
    for (side, sign) in [(None, -1.0), (Some(DrivingSide::Left), 1.0)] {
        let mut sketch = Sketch::default();
        sketch.options.driving_side = side;
        sketch.street(&[(0.0, 0.0), (100.0, 0.0)]);
        let world = sketch.build();
        for lane in world.graph().lanes.iter().filter(|lane| lane.road().is_some()) {
            assert!(
                (lane.path.start().y - sign * lane.path.direction_at(0.0).x * lane.width / 2.0)
                    .abs()
                    < 1e-3
            );
        }
        assert!(is_one_circuit(&world));
    }
}

#[test]
fn a_dog_leg_is_one_junction() {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, 0.0), (0.0, 0.0), (7.0, 0.0), (100.0, 0.0)]);
    let [south, north] =
        [[(0.0, -90.0), (0.0, 0.0)], [(7.0, 0.0), (7.0, 90.0)]].map(|it| sketch.street(&it));
    let world = sketch.build();
    assert_eq!(meeting_places(&world).len(), 1);
    assert_eq!(connections(&world, south, north).len(), 1);
}

#[test]
fn dual_carriageways_cross_in_one_junction_that_keeps_their_ban() {
    let mut sketch = Sketch::default();
    let mut carriageway = |turn: fn(f64, f64) -> (f64, f64)| {
        [[-120.0, -6.0], [-6.0, 6.0], [6.0, 120.0]].map(|ends| {
            sketch.way("highway=primary oneway=yes lanes=2", &ends.map(|it| turn(it, -6.0)))
        })
    };
    let east = carriageway(|x, y| (x, y));
    let north = carriageway(|x, y| (-y, x));
    let west = carriageway(|x, y| (-x, -y));
    let south = carriageway(|x, y| (y, -x));
    let via = sketch.node((6.0, -6.0), "");
    sketch.relation(
        "restriction=no_left_turn",
        &[("from", Way, east[1]), ("via", Node, via), ("to", Way, north[1])],
    );
    let world = sketch.build();
    assert_eq!(meeting_places(&world).len(), 1);
    assert_eq!(connections(&world, east[0], east[2]).len(), 2);
    assert_eq!(connections(&world, east[0], north[2]).len(), 0);
    assert!(!connections(&world, west[0], south[2]).is_empty());
}

#[test]
fn an_only_restriction_leaves_one_turn() {
    let mut sketch = Sketch::default();
    let [west, south, east, north] = sketch.crossroads();
    let via = sketch.node((0.0, 0.0), "");
    sketch.relation(
        "restriction=only_straight_on",
        &[("from", Way, west), ("via", Node, via), ("to", Way, east)],
    );
    let world = sketch.build();
    assert_eq!([south, east, north].map(|to| connections(&world, west, to).len()), [0, 1, 0]);
}

#[test]
fn roundabouts_of_any_size_are_entered_by_giving_way() {
    for radius in [4.0, 7.0, 9.0, 13.0, 30.0] {
        let mut sketch = Sketch::default();
        let ring = circle(radius, 12);
        sketch.way("highway=tertiary junction=roundabout", &ring);
        let arms = [0, 3, 6, 9].map(|at| {
            sketch.street(&[(ring[at].0 * 100.0 / radius, ring[at].1 * 100.0 / radius), ring[at]])
        });
        let world = sketch.build();
        assert!(is_one_circuit(&world), "{radius}");
        for arm in arms {
            assert_eq!(
                world.graph()[road(&world, arm).forward[0]].control,
                TrafficControl::GiveWay,
                "{radius}"
            );
        }
        let island = world.ground_at(glam::DVec2::ZERO).unwrap().height < -0.05;
        assert_eq!(island, radius > 8.0, "{radius}");
    }
}

#[test]
fn a_ramp_joins_the_near_lane_and_leaves_from_it() {
    let mut sketch = Sketch::default();
    let main = [[-400.0, -150.0], [-150.0, 150.0], [150.0, 400.0]]
        .map(|ends| sketch.way("highway=motorway lanes=3", &ends.map(|x| (x, 0.0))));
    let entry = sketch
        .way("highway=motorway_link oneway=yes", &[(-400.0, -40.0), (-270.0, -9.0), (-150.0, 0.0)]);
    let exit = sketch
        .way("highway=motorway_link oneway=yes", &[(150.0, 0.0), (270.0, -9.0), (400.0, -40.0)]);
    let world = sketch.build();
    let near_lane = road(&world, main[1]).forward[2];
    assert_eq!(
        connections(&world, entry, main[1]).iter().map(|it| it.next[0]).collect::<Vec<_>>(),
        [near_lane]
    );
    assert_eq!(
        connections(&world, main[1], exit).iter().map(|it| it.previous[0]).collect::<Vec<_>>(),
        [near_lane]
    );
    assert_eq!(connections(&world, main[0], main[1]).len(), 3);
}

#[test]
fn painted_arrows_choose_the_lanes() {
    let mut sketch = Sketch::default();
    let from = sketch.way(
        "highway=primary oneway=yes lanes=4 turn:lanes=left|left|through|through;right",
        &[(-100.0, 0.0), (0.0, 0.0)],
    );
    let exits = [(0.0, 100.0), (100.0, 0.0), (0.0, -100.0)]
        .map(|end| sketch.way("highway=primary oneway=yes lanes=2", &[(0.0, 0.0), end]));
    let world = sketch.build();
    let sources = exits.map(|to| {
        let lanes = connections(&world, from, to).into_iter().map(|it| it.previous[0]);
        let mut lanes: Vec<_> = lanes
            .filter_map(|lane| road(&world, from).forward.iter().position(|&it| it == lane))
            .collect();
        lanes.dedup();
        lanes
    });
    assert_eq!(sources, [vec![0, 1], vec![2, 3], vec![3]]);
}

#[test]
fn a_dropped_lane_merges_and_a_gained_one_is_fed() {
    let mut sketch = Sketch::default();
    sketch.way("highway=primary lanes=4", &[(-200.0, 0.0), (0.0, 0.0)]);
    sketch.way("highway=primary lanes=2", &[(0.0, 0.0), (200.0, 0.0)]);
    assert!(
        sketch
            .build()
            .graph()
            .lanes
            .iter()
            .all(|lane| !lane.next.is_empty() && !lane.previous.is_empty())
    );
}

#[test]
fn forks_of_every_angle_are_one_circuit() {
    for degrees in [8.0_f64, 20.0, 35.0, 60.0] {
        let mut sketch = Sketch::default();
        sketch.street(&[(-100.0, 0.0), (0.0, 0.0), (200.0, 0.0)]);
        sketch
            .street(&[(0.0, 0.0), (glam::DVec2::from_angle(degrees.to_radians()) * 200.0).into()]);
        assert!(is_one_circuit(&sketch.build()), "{degrees}");
    }
}

#[test]
fn a_hairpin_mapped_as_a_spike_is_opened_out() {
    let mut sketch = Sketch::with_hills(|place| 0.3 * place.y);
    sketch.street(&[(-150.0, -25.0), (0.0, 0.0), (-150.0, 25.0)]);
    assert_eq!(sketch.build().graph().roads.len(), 1);
}

#[test]
fn a_loop_at_the_end_of_a_street_leads_back() {
    let mut sketch = Sketch::default();
    sketch.street(&[
        (-100.0, 0.0),
        (0.0, 0.0),
        (30.0, -15.0),
        (50.0, 0.0),
        (30.0, 15.0),
        (0.0, 0.0),
    ]);
    assert!(is_one_circuit(&sketch.build()));
}

#[test]
fn a_turning_circle_keeps_off_the_road_beside_it() {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, 0.0), (100.0, 0.0)]);
    sketch.street(&[(-60.0, 60.0), (-60.0, 8.0), (40.0, 8.0)]);
    assert_eq!(sketch.build().graph().roads.len(), 2);
}

#[test]
fn carriageways_mapped_too_close_are_moved_apart() {
    let mut sketch = Sketch::default();
    let ways = [[(-200.0, -2.5), (200.0, -2.5)], [(200.0, 2.5), (-200.0, 2.5)]]
        .map(|it| sketch.way("highway=trunk oneway=yes lanes=2", &it));
    let world = sketch.build();
    let [south, north] = ways.map(|way| road(&world, way));
    assert!(south.centre.point_at(200.0).distance(north.centre.point_at(200.0)) >= south.width);
}

#[test]
fn roads_that_cross_with_no_node_get_a_junction_and_a_warning() {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, 0.0), (100.0, 0.0)]);
    sketch.street(&[(0.0, -100.0), (0.0, 100.0)]);
    let world = sketch.build();
    assert!(is_one_circuit(&world));
    assert!(world.info().warnings[0].message.contains("crosses way 1"));
}

#[test]
fn a_street_that_ends_at_a_one_way_road_gets_no_turning_circle_there() {
    let mut sketch = Sketch::default();
    sketch.way("highway=secondary oneway=yes", &[(-150.0, 0.0), (0.0, 0.0), (150.0, 0.0)]);
    sketch.street(&[(0.0, 0.0), (0.0, 120.0)]);
    let world = sketch.build();
    let circles = world
        .graph()
        .lanes
        .iter()
        .filter(|it| matches!(it.kind, LaneKind::Connection(_, Turn::Around)));
    assert_eq!(circles.map(|it| it.path.start().y > 100.0).collect::<Vec<_>>(), [true]);
}

#[test]
fn the_lanes_of_a_forecourt_do_not_make_one_junction_of_its_entrances() {
    let mut sketch = Sketch::default();
    sketch.way("highway=primary", &[(-150.0, 0.0), (-18.0, 0.0), (18.0, 0.0), (150.0, 0.0)]);
    let [west, east] = [(-17.0, 8.0), (17.0, 8.0)];
    sketch.way(
        "highway=service",
        &[(-18.0, 0.0), west, (-14.0, 45.0), (14.0, 45.0), east, (18.0, 0.0)],
    );
    sketch.way("highway=service", &[west, (0.0, 7.0), east]);
    sketch.way("highway=service", &[west, (0.0, 11.0), east]);
    let world = sketch.build();
    assert_eq!(meeting_places(&world).len(), 2);
    assert!(is_one_circuit(&world));
}

#[test]
fn carriageways_whose_bridges_do_not_begin_abreast_lie_side_by_side() {
    let mut sketch = Sketch::default();
    for (y, stations) in [(-4.0, [-500.0, -40.0, 20.0, 500.0]), (4.0, [500.0, 40.0, -20.0, -500.0])]
    {
        for (at, words) in ["", "bridge=yes layer=1", ""].into_iter().enumerate() {
            let places = [(stations[at], y), (stations[at + 1], y)];
            sketch.way(&format!("highway=motorway lanes=3 {words}"), &places);
        }
    }
    let world = sketch.build();
    let [south, north] = [2, 5].map(|way| road(&world, way));
    assert!(north.centre.point_at(30.0).y - south.centre.point_at(30.0).y >= south.width);
}
