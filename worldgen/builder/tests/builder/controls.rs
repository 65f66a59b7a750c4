//! Signals, signs and crossings reach the lane graph.

use std::collections::BTreeSet;

use autosim_world::{PropKind, SignalKind, SignalRole, TrafficControl, World};
use glam::DVec2;

use crate::sketch::{Place, Sketch, circle, lanes_of, road};

#[test]
fn a_signal_on_one_approach_signals_its_whole_junction() {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, 0.0), (-15.0, 0.0), (0.0, 0.0), (100.0, 0.0)]);
    sketch.street(&[(0.0, -100.0), (0.0, 0.0), (0.0, 100.0)]);
    sketch.node((-15.0, 0.0), "highway=traffic_signals");
    let world = sketch.build();
    let signals = &world.graph().signals;
    assert_eq!(signals.iter().filter(|it| matches!(it.kind, SignalKind::Vehicle(_))).count(), 4);
    assert_eq!(signals.iter().filter(|it| matches!(it.kind, SignalKind::Walk(_))).count(), 4);
    assert!(signals.iter().all(|it| it.junction == signals[0].junction));
    let props = world.tiles().iter().flat_map(|tile| &tile.props);
    let shown: BTreeSet<_> = props
        .filter_map(|it| if let PropKind::Signal(id) = it.kind { Some(id) } else { None })
        .collect();
    assert_eq!(shown.len(), 8);
}

#[test]
fn a_crossing_in_mid_block_lies_between_two_stop_lines() {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, 0.0), (0.0, 0.0), (100.0, 0.0)]);
    sketch.node((0.0, 0.0), "highway=crossing crossing=traffic_signals");
    let world = sketch.build();
    let [crossing] = &world.graph().crossings[..] else { panic!("not one crossing") };
    assert!(crossing.zebra && crossing.signal.is_some());
    assert!(crossing.ends[0].midpoint(crossing.ends[1]).length() < 0.5);
    let held =
        world.graph().lanes.iter().filter(|lane| matches!(lane.control, TrafficControl::Signal(_)));
    assert_eq!(held.filter(|lane| lane.path.end().x.abs() > crossing.width / 2.0).count(), 2);
}

#[test]
fn a_stop_sign_on_a_junction_is_for_the_lesser_road() {
    let mut sketch = Sketch::default();
    let major = sketch.way("highway=primary", &[(-100.0, 0.0), (0.0, 0.0), (100.0, 0.0)]);
    let minor = sketch.street(&[(0.0, -100.0), (0.0, 0.0)]);
    sketch.node((0.0, 0.0), "highway=stop");
    let world = sketch.build();
    let control = |way| world.graph()[road(&world, way).forward[0]].control;
    assert_eq!([control(major), control(minor)], [TrafficControl::None, TrafficControl::Stop]);
}

#[test]
fn all_the_sidewalks_of_a_crossroads_can_be_walked_as_one() {
    let mut sketch = Sketch::default();
    sketch.crossroads();
    let world = sketch.build();
    let walks = &world.graph().footpaths;
    let mut reached = BTreeSet::from(walks[0].ends);
    for walk in walks.iter().cycle().take(walks.len() * walks.len()) {
        if walk.ends.iter().any(|end| reached.contains(end)) {
            reached.extend(walk.ends);
        }
    }
    assert!(walks.iter().all(|walk| reached.contains(&walk.ends[0])));
    assert_eq!(walks.iter().filter(|walk| walk.crossing.is_some()).count(), 4);
    for point in
        walks.iter().filter(|walk| walk.crossing.is_none()).flat_map(|walk| walk.path.points())
    {
        assert!((world.ground_at(point.truncate()).unwrap().height - 0.12).abs() < 1e-3, "{point}");
    }
}

/// The controls of the lanes that end within `reach` of a place, by the way that they head: east,
/// north, west and south.
fn controls_near(world: &World, place: Place, reach: f64) -> [Option<TrafficControl>; 4] {
    [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|heading| {
        let mut lanes = world.graph().lanes.iter().filter(|lane| lane.road().is_some());
        let lane = lanes.find(|lane| {
            let ahead = DVec2::from(place) - lane.path.end().truncate();
            let direction = lane.path.direction_at(lane.path.length()).truncate();
            ahead.length() < reach && ahead.dot(heading) > 0.0 && direction.dot(heading) > 0.9
        });
        lane.map(|lane| lane.control)
    })
}

fn street_with(words: &str) -> World {
    let mut sketch = Sketch::default();
    sketch.street(&[(-150.0, 0.0), (0.0, 0.0), (150.0, 0.0)]);
    sketch.node((0.0, 0.0), words);
    sketch.build()
}

/// A primary road from west to east, and a street that crosses it, with nodes at these places.
fn crossroads_with(nodes: &[(Place, &str)]) -> World {
    let mut sketch = Sketch::default();
    let stations = [-150.0, -20.0, -10.0, 0.0, 10.0, 20.0, 150.0];
    sketch.way("highway=primary", &stations.map(|x| (x, 0.0)));
    sketch.street(&stations.map(|y| (0.0, y)));
    nodes.iter().for_each(|&(place, words)| _ = sketch.node(place, words));
    sketch.build()
}

fn roles(world: &World) -> Vec<SignalRole> {
    world.graph().signals.iter().map(|signal| signal.role).collect()
}

#[test]
fn a_sign_in_mid_block_holds_the_traffic_that_it_faces() {
    let [none, stop, give_way] =
        [TrafficControl::None, TrafficControl::Stop, TrafficControl::GiveWay].map(Some);
    for (words, [east, west]) in [
        ("highway=stop", [stop, stop]),
        ("highway=stop direction=forward", [stop, none]),
        ("highway=give_way direction=backward", [none, give_way]),
        ("highway=stop direction=W", [stop, none]),
        ("traffic_sign=stop direction=85", [none, stop]),
        ("railway=level_crossing", [give_way, give_way]),
        ("railway=level_crossing highway=stop", [stop, stop]),
    ] {
        assert_eq!(
            controls_near(&street_with(words), (0.0, 0.0), 6.0),
            [east, None, west, None],
            "{words}"
        );
    }
}

#[test]
fn a_sign_for_a_driveway_does_not_stop_the_street() {
    let mut sketch = Sketch::default();
    sketch.street(&[(-150.0, 0.0), (0.0, 0.0), (150.0, 0.0)]);
    sketch.way("highway=service service=driveway", &[(0.0, 0.0), (0.0, 60.0)]);
    sketch.node((0.0, 0.0), "highway=stop");
    assert_eq!(sketch.build().graph().roads.len(), 1);
}

#[test]
fn lights_that_wait_for_a_train_or_a_fire_engine_have_no_crossing() {
    for words in [
        "railway=level_crossing crossing:barrier=half",
        "railway=level_crossing crossing:light=yes",
        "highway=traffic_signals traffic_signals=emergency",
    ] {
        let world = street_with(words);
        assert_eq!(roles(&world), [SignalRole::Standby; 2], "{words}");
        assert_eq!(world.graph().crossings, [], "{words}");
    }
}

#[test]
fn a_blinker_stops_only_the_lesser_road() {
    let world = crossroads_with(&[((0.0, 0.0), "highway=traffic_signals traffic_signals=blinker")]);
    let [none, stop] = [TrafficControl::None, TrafficControl::Stop].map(Some);
    assert_eq!(controls_near(&world, (0.0, 0.0), 15.0), [none, stop, none, stop]);
    assert_eq!(roles(&world), []);
}

#[test]
fn a_ramp_meter_holds_only_its_ramp() {
    for (x, words) in
        [(-40.0, "traffic_signals=ramp_meter"), (-200.0, "traffic_signals=ramp_meter"), (-40.0, "")]
    {
        let mut sketch = Sketch::default();
        let main = sketch.way("highway=motorway", &[(-500.0, 0.0), (0.0, 0.0), (500.0, 0.0)]);
        let ramp = [(-400.0, -60.0), (-200.0, -28.0), (-40.0, -6.0), (0.0, 0.0)];
        sketch.way("highway=motorway_link oneway=yes", &ramp);
        sketch.node(
            *ramp.iter().find(|it| it.0 == x).unwrap(),
            &format!("highway=traffic_signals {words}"),
        );
        let world = sketch.build();
        assert_eq!(roles(&world), [SignalRole::RampMeter], "{x} {words}");
        assert!(lanes_of(&world, main).all(|lane| lane.control == TrafficControl::None));
        assert_eq!(world.graph().crossings, []);
    }
}

#[test]
fn a_signalled_crossing_leaves_the_junction_beside_it_as_it_is() {
    for x in [-10.0, -20.0] {
        let crossing = ((x, 0.0), "highway=crossing crossing=traffic_signals");
        let world = crossroads_with(&[crossing, ((0.0, -10.0), "highway=give_way")]);
        let [none, give_way] = [TrafficControl::None, TrafficControl::GiveWay].map(Some);
        assert_eq!(controls_near(&world, (0.0, 0.0), 12.0), [none, give_way, none, none], "{x}");
        assert_eq!(roles(&world), [SignalRole::Crossing; 3], "{x}");
    }
}

#[test]
fn signalled_crossings_on_both_roads_are_the_lights_of_their_junction() {
    let words = "highway=crossing crossing=traffic_signals";
    let world = crossroads_with(&[((-10.0, 0.0), words), ((0.0, 10.0), words)]);
    assert_eq!(roles(&world), [SignalRole::Junction; 8]);
}

#[test]
fn a_circular_junction_gives_its_ring_no_priority() {
    let mut sketch = Sketch::default();
    let ring = circle(35.0, 16);
    sketch.way("highway=tertiary junction=circular", &ring);
    sketch.way("highway=tertiary", &[(150.0, 0.0), ring[0]]);
    sketch.way("highway=tertiary", &[(-150.0, 0.0), ring[8]]);
    let world = sketch.build();
    assert!(world.graph().roads.iter().all(|road| !road.roundabout));
    assert!(world.graph().lanes.iter().all(|lane| lane.control == TrafficControl::None));
    assert!(road(&world, 1).backward.is_empty());
}
