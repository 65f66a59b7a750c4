//! Entering the map, merging, and the rules that reach beyond one junction.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use autosim_protocol::tree::Role;
use autosim_roadnet::{ConflictMap, DesignVehicle, ForkRule, RoadMap};
use autosim_world::DrivingSide::Right;
use autosim_world::{Polyline, World};
use glam::{DVec2, DVec3};

use crate::harness::*;
use crate::streets::*;

#[test]
fn traffic_enters_at_the_speed_of_the_road() {
    for (tags, limit) in [
        ("highway=motorway maxspeed=120", 120.0),
        ("highway=tertiary oneway=yes maxspeed=50", 50.0),
    ] {
        let mut sim = populated(streets(&[(&[(-500, 0), (500, 0)], tags)], &[], Right), 10, 0, &[]);
        let mut first_speeds = BTreeMap::new();
        for _ in 0..1000 {
            sim.run(0.1);
            for (name, motion) in
                everyone(&sim, Role::Traffic).into_iter().filter(|it| it.1.position[0] < -490.0)
            {
                first_speeds.entry(name).or_insert(motion.speed * 3.6 / limit);
            }
        }
        first_speeds.retain(|name, _| name.len() > "traffic_9".len());
        let mean = first_speeds.values().sum::<f64>() / first_speeds.len() as f64;
        assert!(first_speeds.len() > 5 && (0.8..1.0).contains(&mean), "{first_speeds:?}");
        assert!(first_speeds.values().all(|&share| share > 0.6), "{first_speeds:?}");
    }
}

#[test]
fn through_traffic_never_stands_where_a_lane_ends_or_a_ramp_joins() {
    let dropping = "highway=motorway lanes=3 turn:lanes=none|none|merge_to_left";
    let ramp: (&[Spot], &str) =
        (&[(-350, -110), (-220, -40), (-90, -9), (0, 0)], "highway=motorway_link oneway=yes");
    let layouts: [&[(&[Spot], &str)]; 4] = [
        &[(&[(-700, 0), (0, 0)], dropping), (&[(0, 0), (700, 0)], "highway=motorway lanes=2")],
        &[
            (&[(-700, 0), (0, 0)], "highway=motorway lanes=2"),
            (&[(0, 0), (220, 0)], dropping),
            (&[(220, 0), (800, 0)], "highway=motorway lanes=2"),
            ramp,
        ],
        &[(&[(-700, 0), (0, 0), (700, 0)], "highway=motorway lanes=2"), ramp],
        &[
            (&[(-700, 0), (0, 0)], "highway=primary oneway=yes lanes=2 maxspeed=50"),
            (&[(0, 0), (700, 0)], "highway=primary oneway=yes lanes=1 maxspeed=50"),
        ],
    ];
    for (layout, ways) in layouts.into_iter().enumerate() {
        let mut sim = populated(streets(ways, &[], Right), 24, 0, &[]);
        sim.run(20.0);
        watch(&mut sim, 150, |sim| {
            for (name, motion) in everyone(sim, Role::Traffic) {
                let [x, y, _] = motion.position;
                let is_on_the_ramp =
                    y < -5.0 || (layout == 1 && y < -3.0 && (0.0..220.0).contains(&x));
                assert!(motion.speed > 2.0 || is_on_the_ramp, "{layout}: {name} {motion:?}");
            }
        });
    }
}

#[test]
fn two_branches_of_a_fork_conflict_where_they_meet_again() {
    let world = crossroads("highway=secondary", &[], Right);
    let mut graph = world.graph().clone();
    let stem = graph.lane_ids().find(|&id| graph[id].next.len() == 3).unwrap();
    let [straight, weaving] = [0, 1].map(|at| graph[stem].next[at]);
    let (start, forward) = graph[stem].path.place_at(graph[stem].path.length());
    let mut redraw = |id: autosim_world::LaneId, offsets: [f64; 5]| {
        let points = (0..).zip(offsets).map(|(step, offset)| {
            start + forward * 10.0 * f64::from(step) + DVec3::Z.cross(forward) * offset
        });
        graph.lanes[id.index()].path = Polyline::new(points.collect()).unwrap();
    };
    redraw(straight, [0.0; 5]);
    redraw(weaving, [0.0, 3.0, 3.0, 0.0, -6.0]);
    let map = Arc::new(RoadMap::of_class(&world, graph, DesignVehicle::VAN));
    let meeting = |rule| {
        let conflicts = ConflictMap::new(vec![map.clone()], rule);
        let found = conflicts.of(0, straight).conflicts.iter().rfind(|it| it.other == weaving);
        found.map(|conflict| conflict.own.0..conflict.own.1)
    };
    assert!(meeting(ForkRule::MayRejoin).unwrap().contains(&30.0));
    assert_eq!(meeting(ForkRule::OneStream), None);
}

#[test]
fn a_car_far_up_a_single_track_holds_up_no_one_at_its_mouth() {
    let ways: [(&[Spot], &str); 2] = [
        (&[(-150, 0), (0, 0), (150, 0)], "highway=tertiary"),
        (&[(0, 0), (0, -600)], "highway=residential lanes=1 width=3 maxspeed=30"),
    ];
    let world = streets(&ways, &[], Right);
    let mut sim = start(world.clone(), &[car_in_lane(&world, "far", [-40.0, 0.0], DVec2::X, 5.0)]);
    send_to(&mut sim, "far", [0.0, -500.0]);
    while sim.position("far.chassis").y > -30.0 {
        follow_the_lane(&mut sim, "far");
        sim.advance();
    }
    for (name, x, facing) in [("east", -100.0, DVec2::X), ("west", 100.0, -DVec2::X)] {
        let car = car_in_lane(&world, name, [x, 0.0], facing, 10.0);
        sim.apply(&autosim_sim::Command::AddRobot(car)).unwrap();
        send_to(&mut sim, name, [-x, -1.5 * facing.x]);
    }
    for _ in 0..400 {
        ["far", "east", "west"].into_iter().for_each(|name| follow_the_lane(&mut sim, name));
        sim.advance();
    }
    assert!(sim.position("east.chassis").x > 30.0 && sim.position("west.chassis").x < -30.0);
}

/// A divided road with no U-turn through its first gap, which is 80 m wide, and a second gap beyond.
fn divided_road() -> Arc<World> {
    let one_way = "highway=primary oneway=yes lanes=1";
    let ways: [(&[Spot], &str); 6] = [
        (&[(-150, 0), (0, 0)], one_way),
        (&[(0, 0), (0, 80)], "highway=secondary oneway=yes"),
        (&[(0, 80), (-150, 80)], one_way),
        (&[(0, 0), (150, 0), (170, 20), (170, 60), (150, 80), (0, 80)], one_way),
        (&[(0, 80), (0, 180)], "highway=secondary oneway=yes"),
        (&[(0, -100), (0, 0)], "highway=secondary oneway=yes"),
    ];
    let ban = "<relation id='1'><member type='way' ref='1' role='from'/>\
        <member type='way' ref='2' role='via'/><member type='way' ref='3' role='to'/>\
        <tag k='type' v='restriction'/><tag k='restriction' v='no_u_turn'/></relation>";
    let world = World::new(parts_with_relations(&ways, &[], ban, Right));
    assert_eq!(world.graph().bans.len(), 1);
    Arc::new(world)
}

#[test]
fn traffic_obeys_a_ban_that_spans_two_junctions() {
    let mut sim = populated(divided_road(), 10, 0, &[]);
    let marks = [
        ("west", -40.0, 0.0),
        ("south", 0.0, -40.0),
        ("gap", 0.0, 40.0),
        ("back", -40.0, 80.0),
        ("north", 0.0, 120.0),
    ];
    let mut passed = BTreeMap::<_, BTreeSet<_>>::new();
    watch(&mut sim, 400, |sim| {
        for (name, motion) in everyone(sim, Role::Traffic) {
            let place = DVec3::from(motion.position).truncate();
            let near = marks.iter().filter(|it| place.distance(DVec2::new(it.1, it.2)) < 15.0);
            passed.entry(name).or_default().extend(near.map(|it| it.0));
        }
    });
    let was_driven = |way: [&str; 3]| passed.values().any(|it| *it == BTreeSet::from(way));
    assert!(was_driven(["west", "gap", "north"]) && was_driven(["south", "gap", "back"]));
    assert!(!was_driven(["west", "gap", "back"]));
}

#[test]
fn a_route_goes_round_a_ban_that_spans_two_junctions() {
    let world = divided_road();
    let map = RoadMap::of(&world);
    let furthest_east = |from: [f64; 2]| {
        let from = map.nearest_destination(from.into(), None).unwrap();
        let lanes = map.route(from, DVec2::new(-100.0, 80.0)).unwrap().lanes;
        let points = lanes.iter().flat_map(|&id| world.graph()[id].path.points());
        points.map(|point| point.x).fold(0.0, f64::max)
    };
    assert!(furthest_east([-100.0, 0.0]) > 150.0 && furthest_east([0.0, -60.0]) < 10.0);

    let mut sim = start(world.clone(), &[car_in_lane(&world, "ego", [-100.0, 0.0], DVec2::X, 5.0)]);
    send_to(&mut sim, "ego", [-100.0, 80.0]);
    let mut furthest = 0.0_f64;
    for _ in 0..2000 {
        follow_the_lane(&mut sim, "ego");
        sim.advance();
        furthest = furthest.max(sim.position("ego.chassis").x);
    }
    assert!(furthest > 150.0 && sim.position("ego.chassis").x < -90.0);
}

#[test]
fn every_kind_stops_at_a_sign_in_the_middle_of_a_block() {
    let road: &[Spot] = &[(-200, 0), (0, 0), (200, 0)];
    let world = streets(
        &[(road, "highway=tertiary oneway=yes lanes=1")],
        &[((0, 0), "highway=stop")],
        Right,
    );
    let mix = autosim_sim::TrafficMix { bus: 0.2, truck: 0.2, motorcycle: 0.2 };
    let config = autosim_sim::Config { traffic: 5, mix, cyclists: 1, ..Default::default() };
    let mut sim = autosim_sim::Sim::new(world, config, &[]).unwrap();
    let mut stopped = BTreeSet::new();
    // To run the sign would be an event.
    watch(&mut sim, 240, |sim| {
        let is_at_the_sign = |kind: &&str| {
            traffic_of_type(sim, kind)
                .iter()
                .any(|it| it.1.position[0].abs() < 10.0 && it.1.speed < 1.0)
        };
        stopped
            .extend(["bicycle", "bus", "motorcycle", "truck"].into_iter().filter(is_at_the_sign));
    });
    assert_eq!(stopped.len(), 4);
}
