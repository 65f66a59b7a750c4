use std::sync::Arc;

use autosim_protocol::tree::Value;
use autosim_sim::*;
use autosim_world::*;
use glam::DVec2;

use crate::harness::*;
use crate::streets::*;

fn cross(a: &Polyline, b: &Polyline) -> bool {
    let side =
        |line: &[glam::DVec3], point: glam::DVec3| (line[1] - line[0]).cross(point - line[0]).z;
    let straddles = |a: &[glam::DVec3], b: &[glam::DVec3]| side(a, b[0]) * side(a, b[1]) <= 0.0;
    let meet = |a, b| straddles(a, b) && straddles(b, a) && (a[0] - b[0]).length() < 30.0;
    a.points().windows(2).any(|a| b.points().windows(2).any(|b| meet(a, b)))
}

/// The signal of the lane that comes from the west.
fn from_the_west(world: &World) -> String {
    let controls = world
        .graph()
        .lanes
        .iter()
        .filter(|lane| lane.path.start().x < -100.0)
        .map(|lane| lane.control);
    controls
        .filter_map(|it| {
            if let TrafficControl::Signal(id) = it {
                Some(format!("signal_{}", id.0))
            } else {
                None
            }
        })
        .next()
        .unwrap()
}

#[test]
fn every_signal_gets_its_turn_and_no_two_that_conflict_are_open_together() {
    let world = signalled_crossroads();
    let graph = world.graph();
    let ways = |signal: &Signal| -> Vec<Polyline> {
        match &signal.kind {
            SignalKind::Vehicle(lanes) => lanes
                .iter()
                .flat_map(|&it| &graph[it].next)
                .map(|&it| graph[it].path.clone())
                .collect(),
            SignalKind::Walk(crossing) => {
                vec![Polyline::new(graph[*crossing].ends.into()).unwrap()]
            }
        }
    };
    let is_walk = |signal: &Signal| matches!(signal.kind, SignalKind::Walk(_));
    assert!(graph.signals.iter().any(is_walk));
    let mut sim = start(world.clone(), &[]);
    let (mut before, mut greens): (Vec<_>, _) = (states(&mut sim), vec![0; graph.signals.len()]);
    for _ in 0..600 {
        sim.run(0.5);
        let now: Vec<_> = states(&mut sim);
        let open: Vec<_> = graph
            .signals
            .iter()
            .zip(&now)
            .filter(|it| *it.1 != SignalState::Red)
            .map(|it| it.0)
            .collect();
        for (at, a) in open.iter().enumerate() {
            for b in open[..at].iter().filter(|b| !is_walk(a) || !is_walk(b)) {
                assert!(!ways(a).iter().any(|one| ways(b).iter().any(|other| cross(one, other))));
            }
        }
        for (index, change) in before.iter().zip(&now).enumerate().filter(|(_, (a, b))| a != b) {
            use SignalState::*;
            assert!(matches!(change, (Red, Green) | (Green, Amber) | (Amber, Red)));
            assert!(
                *change.1 != Green || before.iter().all(|it| *it == Red),
                "there was no clearing time"
            );
            greens[index] += usize::from(*change.1 == Green);
        }
        before = now;
    }
    assert!(greens.iter().all(|&count| count >= 2));
}

#[test]
fn a_signal_can_be_retimed_from_the_start() {
    let world = signalled_crossroads();
    let signal = from_the_west(&world);
    let values = vec![(format!("{signal}.green_time"), Value::Number(41.0))];
    let mut sim = Sim::new(world, Config { values, ..Config::default() }, &[]).unwrap();
    let mut until = |wanted: &str| {
        while sim.text(&format!("{signal}.state")) != wanted {
            sim.advance();
        }
        sim.time()
    };
    let [_, green, amber] = ["red", "green", "amber"].map(&mut until);
    assert_near(amber - green, 41.0, 0.11);
}

#[test]
fn a_car_waits_at_a_signal_that_is_held_red_and_goes_when_it_is_let() {
    let world = signalled_crossroads();
    let command = format!("{}.command", from_the_west(&world));
    let mut sim = start(world.clone(), &[car_in_lane(&world, "ego", [-80.0, 0.0], DVec2::X, 10.0)]);
    let drive = |sim: &mut Sim, command_text: &str| {
        sim.put(&command, Value::Text(command_text.into()));
        for _ in 0..500 {
            follow_the_lane(sim, "ego");
            sim.advance();
        }
    };
    send_to(&mut sim, "ego", [150.0, -2.0]);
    drive(&mut sim, "red");
    assert_eq!(sim.text(".lane.signal"), "red");
    assert!((0.3..4.0).contains(&sim.get(".lane.signal_distance")));
    drive(&mut sim, "auto");
    assert!(sim.get(".pose.x") > 20.0);
    assert_eq!(sim.take_events(), []);
}

#[test]
fn running_a_red_light_is_an_event() {
    let world = signalled_crossroads();
    let signal = from_the_west(&world);
    let mut sim = start(world.clone(), &[car_in_lane(&world, "ego", [-40.0, 0.0], DVec2::X, 12.0)]);
    sim.put(&format!("{signal}.command"), Value::Text("red".into()));
    sim.run(4.0);
    assert_eq!(
        sim.take_events().into_iter().map(|it| it.kind).collect::<Vec<_>>(),
        [EventKind::RedLight { signal }]
    );
}

#[test]
fn a_car_at_a_red_light_on_a_single_track_does_not_hold_the_junction_beyond() {
    let ways: [(&[Spot], &str); 3] = [
        (&[(-250, 0), (-130, 0)], "highway=residential"),
        (&[(-130, 0), (-70, 0), (0, 0), (60, 0)], "highway=residential lanes=1 width=3"),
        (&[(0, -200), (0, 0), (0, 200)], "highway=residential"),
    ];
    let world = streets(&ways, &[((-70, 0), "highway=traffic_signals")], DrivingSide::Right);
    let cars = [
        car_in_lane(&world, "held", [-150.0, 0.0], DVec2::X, 5.0),
        car_in_lane(&world, "crossing", [0.0, -180.0], DVec2::Y, 0.0),
    ];
    let mut sim = start(world.clone(), &cars);
    for signal in 0..world.graph().signals.len() {
        sim.put(&format!("signal_{signal}.command"), Value::Text("red".into()));
    }
    send_to(&mut sim, "held", [50.0, 0.0]);
    send_to(&mut sim, "crossing", [2.0, 100.0]);
    for _ in 0..1200 {
        ["held", "crossing"].into_iter().for_each(|name| follow_the_lane(&mut sim, name));
        sim.advance();
    }
    assert_near(sim.position("held.chassis").x, -80.0, 10.0);
    assert!(sim.position("crossing.chassis").y > 90.0);
    assert_eq!(sim.take_events(), []);
}

#[test]
fn a_junction_of_many_phases_keeps_its_cycle_short() {
    let ends = [(200, 0), (100, 173), (-100, 173), (-200, 0), (-100, -173), (100, -173)];
    let arms = ends.map(|end| [end, (0, 0)]);
    let ways = arms.each_ref().map(|arm| (&arm[..], "highway=secondary sidewalk=no"));
    let world = streets(&ways, &[((0, 0), "highway=traffic_signals")], DrivingSide::Right);
    let mut sim = start(world, &[]);
    let mut until = |wanted: &str| {
        while sim.text("signal_0.state") != wanted {
            sim.advance();
        }
        sim.time()
    };
    let [_, green, _, again] = ["red", "green", "red", "green"].map(&mut until);
    assert!((80.0..110.0).contains(&(again - green)), "{}", again - green);
}

fn states(sim: &mut Sim) -> Vec<SignalState> {
    let count = sim.world().graph().signals.len();
    let state = |index| {
        let node = sim.schema().find(&format!("signal_{index}.state")).unwrap();
        let Some(Value::Text(name)) = sim.read(node, 0) else { panic!("a state is a text") };
        SignalState::from_name(&name).unwrap()
    };
    (0..count).map(state).collect()
}

/// The seconds for which a signal shows each state in turn, over some minutes.
fn spells(sim: &mut Sim, signal: &str, minutes: u32) -> Vec<(String, f64)> {
    const STEP: f64 = 0.25;
    let states = (0..minutes * 240).map(|_| {
        sim.run(STEP);
        sim.text(&format!("{signal}.state"))
    });
    let states: Vec<String> = states.collect();
    states.chunk_by(|a, b| a == b).map(|it| (it[0].clone(), STEP * it.len() as f64)).collect()
}

fn street_with(tags: &str) -> Arc<World> {
    let way: &[Spot] = &[(-200, 0), (0, 0), (200, 0)];
    streets(&[(way, "highway=secondary")], &[((0, 0), tags)], DrivingSide::Right)
}

#[test]
fn lights_for_walkers_or_trains_stay_green_while_none_comes() {
    for tags in
        ["highway=crossing crossing=traffic_signals", "railway=level_crossing crossing:barrier=yes"]
    {
        let world = street_with(tags);
        let signal = from_the_west(&world);
        assert_eq!(spells(&mut start(world, &[]), &signal, 2), [("green".into(), 120.0)], "{tags}");
    }
}

#[test]
fn a_crossing_stops_the_cars_for_those_who_wait_at_it() {
    let world = street_with("highway=crossing crossing=traffic_signals");
    let signal = from_the_west(&world);
    let spells = spells(&mut populated(world, 2, 40, &[]), &signal, 3);
    assert!(spells.iter().filter(|it| it.0 == "red").count() > 0, "{spells:?}");
    assert!(spells.iter().filter(|it| it.0 == "green").count() > 1, "{spells:?}");
}

#[test]
fn a_ramp_meter_lets_cars_go_by_short_greens() {
    let motorway: &[Spot] = &[(-500, 0), (0, 0), (500, 0)];
    let ramp: &[Spot] = &[(-500, -70), (-200, -25), (0, 0)];
    let ways = [(motorway, "highway=motorway"), (ramp, "highway=motorway_link oneway=yes")];
    let meter = [((-200, -25), "highway=traffic_signals traffic_signals=ramp_meter")];
    let world = streets(&ways, &meter, DrivingSide::Right);
    let unused = spells(&mut start(world.clone(), &[]), "signal_0", 1);
    assert!(unused.last().is_some_and(|it| it.0 == "red" && it.1 > 50.0), "{unused:?}");
    let spells = spells(&mut populated(world, 20, 0, &[]), "signal_0", 2);
    let greens: Vec<f64> = spells.iter().filter(|it| it.0 == "green").map(|it| it.1).collect();
    assert!(greens.len() > 3 && greens.iter().all(|&it| it <= 2.25), "{spells:?}");
}
