use std::sync::Arc;

use autosim_protocol::tree::Role;
use autosim_sim::*;
use autosim_world::*;
use glam::DVec2;

use crate::harness::*;
use crate::streets::*;

fn with(mut sim: Sim, weather: &[(&str, f64)]) -> Sim {
    weather.iter().for_each(|(key, number)| sim.set(&format!("world.weather.{key}"), *number));
    sim
}

/// The grip, against dry asphalt, that a stop with locked wheels shows.
fn grip_in_a_stop(mut sim: Sim) -> f64 {
    // The Magic Formula at a slip of 1, with the sedan's coefficients.
    let x = 22.303 / (1.6411 * 1.1739);
    let sliding = 1.1739 * libm::sin(1.6411 * libm::atan(x - 0.46403 * (x - libm::atan(x))));
    sim.set(".drive.abs", 0.0);
    sim.set(".drive.brake", 1.0);
    sim.run(0.5);
    let speed = sim.get(".speedometer.speed");
    let from = sim.get(".pose.x");
    sim.run(10.0);
    speed * speed / (2.0 * (sim.get(".pose.x") - from) * sliding * G)
}

#[test]
fn a_stop_on_snow_or_in_rain_is_as_long_as_its_grip_predicts() {
    let cases: [(&[(&str, f64)], f64); 6] = [
        (&[("snow_depth", 0.05)], 0.25),
        (&[("snow_depth", 0.01)], 0.625),
        (&[("snow_depth", 0.1), ("ploughed", 0.9)], 0.625),
        (&[("rain_mmh", 10.0)], 0.65),
        (&[("wetness", 0.5)], 0.825),
        (&[("fog_visibility", 50.0)], 1.0),
    ];
    for (weather, grip) in cases {
        let sim = with(alone(flat(Surface::Asphalt), "sedan", 20.0 * f64::sqrt(grip)), weather);
        assert_near(grip_in_a_stop(sim) / grip, 1.0, 0.05);
    }
}

#[test]
fn a_snow_file_changes_the_grip_only_where_it_has_snow() {
    let mut parts = WorldParts::flat(Surface::Asphalt);
    let mut snow = HeightField::level(DVec2::new(-500.0, -1.0), 1.0, 0.0);
    snow.heights = vec![0.0, 0.05, 0.0, 0.05];
    parts.info.snow = Some(snow.into());
    let world = Arc::new(World::new(parts));
    for (x, scale, grip) in [(0.0, 1.0, 0.25), (0.0, 0.0, 1.0), (-900.0, 1.0, 1.0)] {
        let sim = start(world.clone(), &[robot("ego", "sedan", [x, 0.0], 20.0 * f64::sqrt(grip))]);
        assert_near(grip_in_a_stop(with(sim, &[("snow_file_scale", scale)])) / grip, 1.0, 0.05);
    }
}

#[test]
fn deep_snow_slows_a_coasting_car_by_its_rolling_resistance() {
    for depth in [0.03, 0.15] {
        let mut sim = with(alone(flat(Surface::Asphalt), "sedan", 6.0), &[("snow_depth", depth)]);
        sim.run(1.0);
        let before = sim.get(".speedometer.speed");
        let told = sim.get(".drive.coasting");
        sim.run(1.0);
        let slowing = before - sim.get(".speedometer.speed");
        assert_near(slowing / (0.012 * (2.5 + 40.0 * depth) * G), 1.0, 0.06);
        // What it is told takes the dip of its nose for a slope.
        assert_near(-told / slowing, 1.0, 0.07);
    }
}

#[test]
fn snowfall_lies_ten_times_as_deep_as_its_water() {
    let mut sim = with(start(flat(Surface::Asphalt), &[]), &[("snowfall_mmh", 3.0)]);
    sim.run(120.0);
    assert_near(sim.get("world.weather.snow_depth"), 0.001, 1e-9);
}

#[test]
fn traction_control_pulls_away_on_snow_without_spinning_the_car() {
    let mut sim = with(alone(flat(Surface::Asphalt), "sedan", 0.0), &[("snow_depth", 0.03)]);
    sim.set(".drive.traction_control", 1.0);
    sim.set(".drive.throttle", 1.0);
    sim.set(".drive.steer", 0.02);
    sim.run(8.0);
    let speed = sim.get(".speedometer.speed");
    // The rear wheels bear 45% of the weight, and the front ones only drag.
    let at_best = (0.25 * 1.17 * 0.45 - 0.55 * 0.044) * G * 8.0;
    assert!((0.75 * at_best..at_best).contains(&speed), "{speed}");
    let turn_without_slip = sim.get(".pose.x") * 0.02 / sim.get(".drive.wheelbase");
    assert_near(sim.get(".pose.yaw"), turn_without_slip, 0.05);
}

#[test]
fn a_crosswind_moves_a_bus_more_than_the_sedan() {
    let blown = |kind: &str, from_deg: f64| {
        let wind = [("wind_speed", 20.0), ("wind_from_deg", from_deg)];
        let mut sim = with(alone(flat(Surface::Asphalt), kind, 22.0), &wind);
        sim.set(".drive.target_speed", 22.0);
        sim.run(2.0);
        sim.get(".pose.y")
    };
    let sedan = blown("sedan", 180.0);
    let bus = blown("bus", 180.0);
    assert!(sedan > 0.2 && bus > 1.3 * sedan, "{sedan} {bus}");
    assert_near(blown("bus", 0.0), -bus, 0.01);
}

#[test]
fn a_headwind_drags_as_that_much_more_speed_would() {
    let wind = [("wind_speed", 15.0), ("wind_from_deg", 90.0)];
    let slowing = |mut sim: Sim| {
        sim.run(0.5);
        let before = sim.get(".speedometer.speed");
        sim.run(0.5);
        before - sim.get(".speedometer.speed")
    };
    let against = slowing(with(alone(flat(Surface::Asphalt), "sedan", 15.0), &wind));
    assert_near(against / slowing(alone(flat(Surface::Asphalt), "sedan", 30.0)), 1.0, 0.01);
}

#[test]
fn fog_and_snowfall_shorten_the_lidar_as_its_echo_fades() {
    // The scanner's range is 50 m, and an echo from 20 m is as faint as that where
    // exp(extinction × 20) = 50 ÷ 20: at a visibility of 65.5 m.
    for (weather, sees) in [
        (("fog_visibility", 67.0), true),
        (("fog_visibility", 64.0), false),
        (("snowfall_mmh", 15.0), true),
        (("snowfall_mmh", 15.6), false),
    ] {
        let mut sim = with(alone(wall_at(20.0), "sedan", 0.0), &[weather]);
        let nearest = sim.list(".scanner.ranges").into_iter().fold(f64::MAX, f64::min);
        assert_near(nearest, if sees { 20.0 } else { 50.0 }, 1e-3);
        assert_eq!(sim.list(".scanner.points").is_empty(), !sees);
    }
}

#[test]
fn traffic_slows_for_rain_snow_and_fog_and_lights_its_lamps() {
    let road: &[Spot] = &[(-4000, 0), (4000, 0)];
    let world = streets(&[(road, "highway=primary maxspeed=90")], &[], DrivingSide::Right);
    let top_speed = |weather: &[(&str, f64)]| {
        let mut sim = with(populated(world.clone(), 4, 0, &[]), weather);
        watch(&mut sim, 50, |_| {});
        let cars = everyone(&sim, Role::Traffic);
        let is_lit = cars.iter().all(|car| Lamps(car.1.lamps).has(Lamps::HEAD));
        (cars.iter().map(|car| car.1.speed).fold(0.0, f64::max), is_lit)
    };
    let clear = top_speed(&[]);
    let rain = top_speed(&[("rain_mmh", 10.0)]);
    let snow = top_speed(&[("snow_depth", 0.03)]);
    let fog = top_speed(&[("fog_visibility", 40.0)]);
    assert_near(rain.0 / clear.0, 0.87, 0.02);
    assert_near(snow.0 / clear.0, 0.63, 0.02);
    assert!(1.5 * fog.0 + fog.0 * fog.0 / 6.0 <= 40.0 && fog.0 > 9.0, "{fog:?}");
    assert!(fog.1 && !clear.1);
}

#[test]
fn a_district_in_a_snowstorm_keeps_moving_with_no_collision() {
    let storm = [("snow_depth", 0.04), ("snowfall_mmh", 4.0), ("wind_speed", 12.0), ("gusts", 6.0)];
    let mut sim = with(populated(district(DrivingSide::Right), 50, 30, &[]), &storm);
    let (mean_speed, longest_standstill) = watch(&mut sim, 300, |_| {});
    assert!(mean_speed > 1.5 && longest_standstill < 150, "{mean_speed} {longest_standstill}");
}

#[test]
fn weather_is_in_the_hash_and_in_snapshots_and_gusts_follow_the_seed() {
    let stormy = |seed, fog_visibility| {
        let weather = Weather {
            wind_speed: 15.0,
            wind_from_deg: 0.0,
            gusts: 8.0,
            snowfall_mmh: 5.0,
            fog_visibility,
            ..Weather::default()
        };
        let config = Config { seed, weather, ..Config::default() };
        let van = robot("ego", "van", [0.0; 2], 20.0);
        Sim::new(flat(Surface::Asphalt), config, &[van]).unwrap()
    };
    let mut runs = [stormy(1, 90.0), stormy(1, 90.0), stormy(1, 91.0), stormy(2, 90.0)];
    for _ in 0..4 {
        runs[1] = Sim::restore(runs[1].world().clone(), &runs[1].snapshot()).unwrap();
        runs.iter_mut().for_each(|sim| sim.run(1.0));
    }
    assert_eq!(runs[1].hash(), runs[0].hash());
    assert_ne!(runs[2].hash(), runs[0].hash());
    assert!((runs[3].get(".pose.y") - runs[0].get(".pose.y")).abs() > 0.01);
}
