//! Signals, signs and crossings reach the lane graph.

use std::collections::BTreeSet;

use autosim_world::{PropKind, SignalKind, TrafficControl};

use crate::sketch::{Sketch, road};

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
