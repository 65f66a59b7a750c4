//! Buses, trucks and motorcycles among the traffic.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use autosim_sim::*;
use autosim_world::DrivingSide::{Left, Right};
use autosim_world::{DrivingSide, LaneType, World};

use crate::harness::*;
use crate::streets::*;

const EVERY_KIND: TrafficMix = TrafficMix { bus: 0.1, truck: 0.1, motorcycle: 0.15 };

fn mixed(world: Arc<World>, traffic: u32, mix: TrafficMix, cyclists: u32) -> Sim {
    Sim::new(world, Config { traffic, mix, cyclists, seed: 3, ..Config::default() }, &[]).unwrap()
}

/// A main road with cycle lanes and a stop, which crosses another at signals, and a side street.
fn high_street(side: DrivingSide) -> Arc<World> {
    let ways: [(&[Spot], &str); 3] = [
        (&[(-350, 0), (-150, 0), (-70, 0), (0, 0), (350, 0)], "highway=primary cycleway=lane"),
        (&[(0, -300), (0, 0), (0, 150), (0, 300)], "highway=secondary"),
        (&[(-150, -200), (-150, 0), (-150, 150), (0, 150)], "highway=residential"),
    ];
    streets(&ways, &[((0, 0), "highway=traffic_signals"), ((-70, 0), "highway=bus_stop")], side)
}

#[test]
fn the_mix_keeps_its_shares_as_vehicles_come_and_go() {
    let world =
        streets(&[(&[(-400, 0), (400, 0)], "highway=primary oneway=yes lanes=2")], &[], Right);
    let mut sim = mixed(world, 20, EVERY_KIND, 2);
    for _ in 0..2 {
        let mut most = [0; 4];
        watch(&mut sim, 100, |sim| {
            for (most, kind) in most.iter_mut().zip(["bus", "truck", "motorcycle", "bicycle"]) {
                *most = traffic_of_type(sim, kind).len().max(*most);
            }
        });
        assert_eq!(most, [2, 2, 3, 2]);
    }
    assert!(sim.schema().named("traffic_0").is_none() && sim.schema().named("cyclist_0").is_none());
}

#[test]
fn shares_that_add_up_to_more_than_all_are_refused() {
    let with = |bus, truck, motorcycle| {
        Config { mix: TrafficMix { bus, truck, motorcycle }, ..Config::default() }.validate()
    };
    assert_eq!(with(0.1, 0.2, 0.7), Ok(()));
    assert!(
        with(0.5, 0.6, 0.0).is_err()
            && with(-0.1, 0.0, 0.0).is_err()
            && with(f64::NAN, 0.0, 0.0).is_err()
    );
}

#[test]
fn every_kind_shares_the_streets_with_no_mishap_and_no_long_wait() {
    for side in [Right, Left] {
        let mut sim = mixed(high_street(side), 30, EVERY_KIND, 15);
        let (speed, longest_standstill) = watch(&mut sim, 240, |_| {});
        assert!(speed > 2.5 && longest_standstill < 120, "{speed} {longest_standstill}");
    }
}

#[test]
fn a_snapshot_of_mixed_traffic_goes_on_as_the_run_does_on_any_number_of_threads() {
    let world = high_street(Right);
    let mut sim = mixed(world.clone(), 30, EVERY_KIND, 15);
    sim.run(30.0);
    let mut restored = Sim::restore(world, &sim.snapshot()).unwrap();
    restored.set_threads(2).unwrap();
    sim.run(30.0);
    restored.run(30.0);
    assert_eq!(sim.hash(), restored.hash());
}

#[test]
fn buses_use_the_bus_lane_and_call_at_its_stop_while_cars_go_by() {
    let road: &[Spot] = &[(-300, 0), (0, 0), (300, 0)];
    let tags = "highway=primary maxspeed=50 oneway=yes lanes=2 bus:lanes=yes|designated";
    let world = streets(&[(road, tags)], &[((0, 0), "highway=bus_stop")], Right);
    let lanes = &world.graph().other_lanes;
    let bus_lane = lanes.iter().find(|lane| lane.lane_type == LaneType::Bus).unwrap();
    let stop = bus_lane.path.point_at(bus_lane.bus_stops[0].station);
    let mut sim = mixed(world.clone(), 8, TrafficMix { bus: 0.1, ..TrafficMix::default() }, 0);
    sim.run(5.0);
    let mut stood = BTreeMap::new();
    watch(&mut sim, 200, |sim| {
        for (name, motion) in traffic_of_type(sim, "bus") {
            let [x, y, _] = motion.position;
            assert_near(y, stop.y, 0.2);
            if motion.speed < 0.1 {
                // Its nose is 5.55 m ahead of its centre of mass.
                assert_near(x + 5.55, stop.x, 1.0);
                *stood.entry(name).or_insert(0) += 1;
            }
        }
        for (_, car) in traffic_of_type(sim, "sedan") {
            assert!(car.position[1] > stop.y + 2.5 && car.speed > 5.0, "{car:?}");
        }
    });
    assert!(stood.values().filter(|it| (14..=17).contains(*it)).count() >= 2, "{stood:?}");
}

#[test]
fn each_kind_takes_only_the_roads_that_admit_it_and_that_it_fits() {
    // Bus: 11 t, and 10.5 by 2.5 by 3.05 m. Truck: 7.5 t, and 7.1 by 2.4 by 3.3 m.
    for (tags, admitted) in [
        ("", &["bus", "motorcycle", "truck"][..]),
        ("maxheight=3.2", &["bus", "motorcycle"]),
        ("maxweight=9", &["motorcycle", "truck"]),
        ("maxlength=8", &["motorcycle", "truck"]),
        ("hgv=no", &["bus", "motorcycle"]),
        ("motorcycle=no", &["bus", "truck"]),
        ("maxwidth=2.45", &["motorcycle", "truck"]),
    ] {
        let branch = format!("highway=secondary oneway=yes lanes=1 {tags}");
        let ways: [(&[Spot], &str); 2] = [
            (&[(-120, 0), (0, 0), (100, 0)], "highway=secondary oneway=yes lanes=1"),
            (&[(0, 0), (100, 60)], &branch),
        ];
        let mix = TrafficMix { bus: 0.33, truck: 0.33, motorcycle: 0.33 };
        let mut sim = mixed(streets(&ways, &[], Right), 6, mix, 0);
        let mut seen = BTreeSet::new();
        watch(&mut sim, 120, |sim| {
            let is_there =
                |kind: &&str| traffic_of_type(sim, kind).iter().any(|it| it.1.position[1] > 20.0);
            seen.extend(["bus", "motorcycle", "truck"].into_iter().filter(is_there));
        });
        assert_eq!(Vec::from_iter(seen), admitted, "{tags}");
    }
}

#[test]
fn a_bus_enters_no_street_that_it_could_not_turn_round_in() {
    let ways: [(&[Spot], &str); 2] = [
        (
            &[(-120, 0), (0, 0), (120, 0)],
            "highway=tertiary oneway=yes lanes=1 width=3 sidewalk=both",
        ),
        (&[(0, 0), (40, -60)], "highway=residential"),
    ];
    let mut sim =
        mixed(streets(&ways, &[], Right), 6, TrafficMix { bus: 0.5, ..TrafficMix::default() }, 0);
    let mut turned = BTreeSet::new();
    watch(&mut sim, 400, |sim| {
        let has_turned =
            |kind: &&str| traffic_of_type(sim, kind).iter().any(|it| it.1.position[1] < -20.0);
        turned.extend(["bus", "hatchback", "sedan"].into_iter().filter(has_turned));
    });
    assert!(!turned.contains("bus") && !turned.is_empty(), "{turned:?}");
}
