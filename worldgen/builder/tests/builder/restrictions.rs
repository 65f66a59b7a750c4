//! Turn restrictions in every form, and the arrows of lanes.

use autosim_osm::ElementKind::{Node, Way};
use autosim_world::VehicleClass::{Bus, Car, Lorry};
use autosim_world::{DrivingSide, LaneKind, MarkingStyle, Side, Turn, World};

use crate::sketch::{Sketch, connections, ignored, lanes_of, road};

/// The ids of the arms of [`Sketch::crossroads`].
const WEST: i64 = 1;
const SOUTH: i64 = 2;
const EAST: i64 = 3;
const NORTH: i64 = 4;

fn crossroads_with(words: &str, from: &[i64], to: &[i64]) -> Sketch {
    let mut sketch = Sketch::default();
    sketch.crossroads();
    let mut members = vec![("via", Node, sketch.node((0.0, 0.0), ""))];
    members.extend(from.iter().map(|&way| ("from", Way, way)));
    members.extend(to.iter().map(|&way| ("to", Way, way)));
    sketch.relation(words, &members);
    sketch
}

fn leads(world: &World, from: i64, to: i64) -> bool {
    !connections(world, from, to).is_empty()
}

#[test]
fn no_entry_and_no_exit_hold_for_all_their_members() {
    let world = crossroads_with("restriction=no_entry", &[WEST, SOUTH], &[NORTH]).build();
    assert_eq!([WEST, SOUTH, EAST].map(|from| leads(&world, from, NORTH)), [false, false, true]);
    let world = crossroads_with("restriction=no_exit", &[WEST], &[NORTH, SOUTH]).build();
    assert_eq!([SOUTH, EAST, NORTH].map(|to| leads(&world, WEST, to)), [false, true, false]);
}

#[test]
fn a_restriction_binds_only_the_vehicles_that_it_names() {
    for (words, expected) in [
        ("type=restriction restriction=no_left_turn", None),
        ("type=restriction restriction:motorcar=no_left_turn", None),
        ("type=restriction:hgv restriction=no_left_turn", Some([true, true, false])),
        ("type=restriction restriction:hgv=no_left_turn", Some([true, true, false])),
        ("type=restriction restriction:psv=no_left_turn", Some([true, false, true])),
        ("type=restriction:bicycle restriction=no_left_turn", Some([true; 3])),
        ("restriction=no_left_turn except=psv;motorcar", Some([true, true, false])),
        ("restriction=no_left_turn except=motor_vehicle", Some([true; 3])),
        ("restriction=no_left_turn_on_red", Some([true; 3])),
        ("restriction:conditional=no_left_turn@07:00-09:00", Some([true; 3])),
    ] {
        let world = crossroads_with(words, &[WEST], &[NORTH]).build();
        let turn = connections(&world, WEST, NORTH).first().map(|it| it.access);
        assert_eq!(
            turn.map(|it| [Car, Bus, Lorry].map(|class| it.admits(class))),
            expected,
            "{words}"
        );
    }
}

#[test]
fn a_conditional_restriction_holds_at_its_hours_or_over_its_size() {
    let mut sketch =
        crossroads_with("restriction:conditional=no_left_turn@07:00-09:00", &[WEST], &[NORTH]);
    assert!(ignored(&sketch.build(), "relation 1", "restriction:conditional"));
    sketch.options.time = Some("2025-06-02 08:00".into());
    assert!(!leads(&sketch.build(), WEST, NORTH));
    let world =
        crossroads_with("restriction:conditional=only_straight_on@length>9", &[WEST], &[EAST])
            .build();
    let limits = [SOUTH, EAST, NORTH].map(|to| connections(&world, WEST, to)[0].access.max_length);
    assert_eq!(limits, [Some(9.0), None, Some(9.0)]);
}

#[test]
fn the_value_tells_the_turn_where_a_way_was_not_split() {
    let mut sketch = Sketch::default();
    let from = sketch.street(&[(0.0, -100.0), (0.0, 0.0)]);
    let to = sketch.street(&[(-100.0, 0.0), (0.0, 0.0), (100.0, 0.0)]);
    sketch.relation("restriction=no_left_turn", &[("from", Way, from), ("to", Way, to)]);
    let world = sketch.build();
    let [turn] = connections(&world, from, to)[..] else { panic!("not one turn") };
    assert!(matches!(turn.kind, LaneKind::Connection(_, Turn::Right)));
}

#[test]
fn a_ban_holds_where_no_other_road_meets() {
    let mut sketch = Sketch::default();
    let [west, east] = [-100.0, 100.0].map(|x| sketch.street(&[(x, 0.0), (0.0, 0.0)]));
    let via = sketch.node((0.0, 0.0), "");
    sketch.relation(
        "restriction=no_entry",
        &[("from", Way, west), ("via", Node, via), ("to", Way, east)],
    );
    let world = sketch.build();
    assert_eq!([leads(&world, west, east), leads(&world, east, west)], [false, true]);
}

#[test]
fn a_restriction_whose_ways_do_not_meet_is_listed() {
    let mut sketch = crossroads_with("restriction=no_left_turn", &[WEST], &[5]);
    sketch.street(&[(200.0, 0.0), (300.0, 0.0)]);
    assert!(ignored(&sketch.build(), "relation 1", "do not meet"));
}

/// Two one-way roads, and a cross street whose middle is two ways. The ids are those of the way in,
/// the way back, and the cross street's far end.
fn divided_road(median: f64, words: &str) -> (World, [i64; 3]) {
    let mut sketch = Sketch::default();
    let mut one_way = |places: [(f64, f64); 2]| sketch.way("highway=primary oneway=yes", &places);
    let from = one_way([(-150.0, 0.0), (0.0, 0.0)]);
    one_way([(0.0, 0.0), (150.0, 0.0)]);
    one_way([(150.0, median), (0.0, median)]);
    let back = one_way([(0.0, median), (-150.0, median)]);
    let stations = [-100.0, 0.0, median / 2.0, median, median + 100.0];
    let [_, first, second, beyond] =
        [0, 1, 2, 3].map(|at| sketch.street(&[(0.0, stations[at]), (0.0, stations[at + 1])]));
    let members =
        [("from", Way, from), ("via", Way, second), ("via", Way, first), ("to", Way, back)];
    sketch.relation(words, &members);
    (sketch.build(), [from, back, beyond])
}

/// Whether a car may get from one way to another through at most two junctions.
fn may_drive(world: &World, from: i64, to: i64) -> bool {
    let graph = world.graph();
    let arrives = |turn| lanes_of(world, to).any(|lane| lane.previous.contains(&turn));
    lanes_of(world, from).flat_map(|lane| lane.next.clone()).any(|first| {
        let mut onward = graph[graph[first].next[0]].next.iter().copied();
        arrives(first)
            || onward.any(|second| arrives(second) && !graph.is_banned(Car, &[first], second))
    })
}

#[test]
fn a_ban_by_way_holds_however_long_its_ways_are() {
    for median in [10.0, 30.0, 60.0, 400.0] {
        let (world, [from, back, beyond]) = divided_road(median, "restriction=no_u_turn");
        assert!(!may_drive(&world, from, back), "{median}");
        assert!(may_drive(&world, from, beyond), "{median}");
        assert!(may_drive(&world, 5, back), "{median}");
        assert_eq!(world.graph().bans.is_empty(), median < 40.0, "{median}");
        let (world, _) = divided_road(median, "restriction=only_u_turn");
        assert!(may_drive(&world, from, back), "{median}");
        assert!(!may_drive(&world, from, beyond) && !may_drive(&world, from, 2), "{median}");
        assert!(may_drive(&world, 5, beyond), "{median}");
    }
}

#[test]
fn a_turn_with_no_arrow_is_left_out() {
    for (arrows, expected) in [
        ("through|through", [false, true, false]),
        ("left|through", [true, true, false]),
        ("left|right", [true, false, true]),
        ("through|", [false, true, true]),
        ("none|none", [true; 3]),
    ] {
        let mut sketch = Sketch::default();
        let words = format!("highway=primary oneway=yes lanes=2 turn:lanes={arrows}");
        let from = sketch.way(&words, &[(-100.0, 0.0), (0.0, 0.0)]);
        let exits = [(0.0, 100.0), (100.0, 0.0), (0.0, -100.0)]
            .map(|end| sketch.street(&[(0.0, 0.0), end]));
        let world = sketch.build();
        assert_eq!(exits.map(|to| leads(&world, from, to)), expected, "{arrows}");
    }
}

#[test]
fn the_lane_with_a_merge_arrow_is_the_one_that_ends() {
    for (side, arrows, expected) in [
        (DrivingSide::Right, "||merge_to_left", [0, 1, 1]),
        (DrivingSide::Right, "merge_to_right||", [0, 0, 1]),
        (DrivingSide::Right, "|merge_to_right|", [0, 1, 1]),
        (DrivingSide::Left, "none|none|merge_to_left", [0, 1, 1]),
        (DrivingSide::Right, "||", [0, 1, 1]),
        (DrivingSide::Left, "||", [0, 0, 1]),
    ] {
        let mut sketch = Sketch::default();
        sketch.options.driving_side = Some(side);
        let from = sketch.way(
            &format!("highway=motorway lanes=3 turn:lanes={arrows}"),
            &[(-400.0, 0.0), (0.0, 0.0)],
        );
        let to = sketch.way("highway=motorway lanes=2", &[(0.0, 0.0), (400.0, 0.0)]);
        let world = sketch.build();
        let graph = world.graph();
        let target = |lane: &autosim_world::Lane| {
            road(&world, to).forward.iter().position(|&it| it == graph[lane.next[0]].next[0])
        };
        assert_eq!(
            lanes_of(&world, from).filter_map(target).collect::<Vec<_>>(),
            expected,
            "{arrows}"
        );
    }
}

#[test]
fn a_line_is_solid_on_the_side_and_the_way_where_it_may_not_be_crossed() {
    use MarkingStyle::{Broken, BrokenSolid, Solid, SolidBroken};
    for (words, side, expected) in [
        ("oneway=yes lanes=2 change:lanes=no|no", Side::Right, Solid),
        ("oneway=yes lanes=2 change:lanes=not_right|yes", Side::Right, SolidBroken),
        ("oneway=yes lanes=2 change:lanes=yes|only_right", Side::Right, BrokenSolid),
        ("overtaking=no", Side::Left, Solid),
        ("overtaking=forward", Side::Left, BrokenSolid),
        ("overtaking:forward=no", Side::Left, SolidBroken),
    ] {
        let mut sketch = Sketch::default();
        let plain = if side == Side::Right { "oneway=yes lanes=2" } else { "" };
        let way = sketch.way(&format!("highway=primary {plain}"), &[(-200.0, 0.0), (0.0, 0.0)]);
        sketch.way(&format!("highway=primary {words}"), &[(0.0, 0.0), (90.0, 0.0), (200.0, 0.0)]);
        let world = sketch.build();
        let lane = &world.graph()[road(&world, way).forward[0]];
        let line = |x: f64| {
            let marking = lane.marking_at(side, x - lane.path.start().x).unwrap();
            (marking.style, marking.crossable)
        };
        let changed = (expected, expected == BrokenSolid);
        assert_eq!([-2.0, 2.0, 150.0].map(line), [(Broken, true), changed, changed], "{words}");
    }
}
