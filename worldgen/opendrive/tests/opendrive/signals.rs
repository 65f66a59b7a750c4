//! Lights, signs, stop lines and crosswalks.

use autosim_world::{PropKind, SignKind, SignalKind, TrafficControl, World};

use crate::sketch::*;

fn control(world: &World, road: &str, lane: i32) -> TrafficControl {
    find(world, road, lane, 30.0).1.control
}

fn props(world: &World) -> Vec<PropKind> {
    world.tiles().iter().flat_map(|tile| &tile.props).map(|it| it.kind).collect()
}

#[test]
fn lights_govern_their_lanes_in_their_controllers_phases() {
    let world = build(VILLAGE);
    let graph = world.graph();
    let [west, east, south] = [("west", -1), ("east", 1), ("south", 1)].map(|(road, lane)| {
        let TrafficControl::Signal(id) = control(&world, road, lane) else { panic!("{road}") };
        &graph[id]
    });
    assert_eq!(west.opendrive, ["w"]);
    assert_eq!(south.controller.as_deref(), Some("side"));
    assert!(west.phase == east.phase && west.phase != south.phase);
    assert_eq!(control(&world, "west", 1), TrafficControl::None);
    assert_near(find(&world, "west", -1, 30.0).1.path.end(), [-18.0, -1.75, 0.0], 1e-3);
    let lines = [("west", -1), ("south", 1)]
        .map(|(road, lane)| find(&world, road, lane, 30.0).1.symbols.len());
    assert_eq!(lines, [1, 0]);
    // The light of the south road hangs over its lane.
    assert_eq!(props(&world).iter().filter(|it| matches!(it, PropKind::SignalHead(_))).count(), 1);
}

#[test]
fn a_crosswalk_joins_the_sidewalks_and_has_its_light() {
    let world = build(VILLAGE);
    let graph = world.graph();
    let [crossing] = &graph.crossings[..] else { panic!("not one crossing") };
    assert_near(crossing.ends[0].midpoint(crossing.ends[1]), [-14.0, 0.0, 0.0], 1e-6);
    assert!((crossing.ends[0].y.abs() - 3.5).abs() < 1e-6 && (crossing.width - 3.0).abs() < 1e-6);
    assert!(matches!(graph[crossing.signal.unwrap()].kind, SignalKind::Walk(_)));
    let over = graph.footpaths.iter().find(|it| it.crossing.is_some()).unwrap();
    for end in over.ends {
        assert!(graph.footpaths.iter().any(|it| it.crossing.is_none() && it.ends.contains(&end)));
    }
}

#[test]
fn a_sign_is_obeyed_wherever_in_its_road_a_tool_has_put_it() {
    let stop =
        r#"<signal id="1" s="40" t="-4" orientation="+" country="US" type="R1" subtype="1"/>"#;
    for signs in
        [format!("<signals>{stop}</signals>"), format!("<objects>{stop}</objects>"), stop.into()]
    {
        let world = build(&straight(&(two_lanes() + &signs)));
        let (_, lane, _) = find(&world, "1", -1, 30.0);
        assert_eq!(lane.control, TrafficControl::Stop);
        assert_near(lane.path.end(), [40.0, -1.5, 0.0], 0.11);
        assert_eq!(control(&world, "1", 1), TrafficControl::None);
        assert_eq!(props(&world), [PropKind::StopSign]);
    }
}

#[test]
fn a_sign_in_a_junction_is_for_the_approach_that_it_faces() {
    let sign = r#"<signal id="9" s="1" t="-5" orientation="-" hOffset="3.14" type="205"><validity fromLane="0" toLane="0"/></signal>"#;
    let unlit = VILLAGE
        .replace("1000001", "306")
        .replace(r#"<signalReference id="e""#, &format!(r#"{sign}<signalReference id="e""#));
    let world = build(&unlit);
    assert_eq!(control(&world, "west", -1), TrafficControl::GiveWay);
    assert_eq!(control(&world, "east", 1), TrafficControl::None);
    let signs = &find(&world, "west", -1, 30.0).1.signs;
    assert_eq!(signs[0].kind, SignKind::Other("OpenDRIVE:306".into()));
}

#[test]
fn a_light_that_names_a_missing_lane_still_stops_the_traffic_that_it_faces() {
    let light = r#"<signal id="1" s="60" t="-4" orientation="+" type="1000001"><validity fromLane="5" toLane="5"/></signal>"#;
    let world = build(&straight(&(two_lanes() + light)));
    assert!(matches!(control(&world, "1", -1), TrafficControl::Signal(_)));
    assert_eq!(world.graph().signals.len(), 1);
    assert_eq!(warnings(&world).len(), 1);
}
