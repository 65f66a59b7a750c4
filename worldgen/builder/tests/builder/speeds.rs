//! Speed limits by zone and by country, and surfaces.

use autosim_builder::{MapOptions, build};
use autosim_world::{GeoPoint, Surface, TransverseMercator, World};
use glam::DVec2;

use crate::sketch::{ORIGIN, Sketch, lanes_of, road};

/// The limit of a road with some tags at a place on Earth, in whole km/h.
fn kmh_at(origin: GeoPoint, words: &str) -> f64 {
    let mut sketch = Sketch::default();
    sketch.way(words, &[(-60.0, 0.0), (60.0, 0.0)]);
    for node in &mut sketch.map.nodes {
        let place = TransverseMercator::at(ORIGIN).project(node.place);
        node.place = TransverseMercator::at(origin).unproject(place);
    }
    let world =
        World::new(build(&sketch.map, origin, None, &MapOptions::default(), &mut |_| {}).unwrap());
    assert_eq!(world.info().warnings, [], "{words}");
    (world.graph().lanes[0].speed_limit * 3.6).round()
}

#[test]
fn a_zone_has_the_limit_of_its_country() {
    for (word, expected) in [
        ("maxspeed=DE:rural", 100.0),
        ("maxspeed=NL:rural", 80.0),
        ("maxspeed=BY:urban", 60.0),
        ("maxspeed=PL:motorway", 140.0),
        ("maxspeed=UK:nsl_dual", 113.0),
        ("maxspeed=GB:zone40", 64.0),
        ("maxspeed=GB-WLS:nsl_restricted", 32.0),
        ("maxspeed=BE-VLG:rural", 70.0),
        ("maxspeed=CH:trunk", 100.0),
        ("maxspeed=RU:living_street", 20.0),
        ("maxspeed=DE:bicycle_road", 30.0),
        ("maxspeed=DE:zone:20", 20.0),
        ("maxspeed=rural", 80.0),
        ("maxspeed=walk", 7.0),
        ("maxspeed:type=GB:nsl_single", 97.0),
        ("source:maxspeed=AT:rural", 100.0),
        ("source:maxspeed=survey", 50.0),
        ("zone:maxspeed=FR:30", 30.0),
        ("zone:traffic=DK:rural", 80.0),
        ("maxspeed=70 source:maxspeed=DE:rural", 70.0),
    ] {
        assert_eq!(kmh_at(ORIGIN, &format!("highway=secondary {word}")), expected, "{word}");
    }
}

#[test]
fn a_road_with_no_limit_has_that_of_the_land() {
    let [bern, york, moscow, kansas, sea] =
        [(46.9, 7.4), (54.0, -1.1), (55.7, 37.6), (38.5, -98.0), (0.0, -30.0)]
            .map(|(lat, lon)| GeoPoint { lat, lon });
    for (place, words, expected) in [
        (ORIGIN, "highway=motorway", 130.0),
        (bern, "highway=motorway", 120.0),
        (york, "highway=motorway", 113.0),
        (sea, "highway=motorway", 120.0),
        (bern, "highway=trunk", 80.0),
        (bern, "highway=trunk motorroad=yes oneway=yes", 100.0),
        (bern, "highway=living_street", 20.0),
        (york, "highway=primary lit=no", 97.0),
        (york, "highway=primary lit=yes", 48.0),
        (moscow, "highway=secondary sidewalk=both", 60.0),
        (kansas, "highway=residential", 40.0),
        (kansas, "highway=service", 16.0),
    ] {
        assert_eq!(kmh_at(place, words), expected, "{words} at {place:?}");
    }
}

#[test]
fn a_short_way_does_not_carry_one_limit_into_the_next() {
    let mut sketch = Sketch::default();
    let [first, _, last] =
        [(-200.0, 0.0, 36), (0.0, 15.0, 54), (15.0, 300.0, 72)].map(|(from, to, kmh)| {
            sketch.way(
                &format!("highway=tertiary sidewalk=no maxspeed={kmh}"),
                &[(from, 0.0), (to, 0.0)],
            )
        });
    let world = sketch.build();
    assert_eq!(
        [first, last].map(|way| lanes_of(&world, way).next().unwrap().speed_limit),
        [10.0, 20.0]
    );
}

#[test]
fn wheels_feel_the_mapped_surface() {
    for (word, expected) in [
        ("surface=concrete:plates", Surface::Asphalt),
        ("surface=sett", Surface::Cobbles),
        ("surface=pebblestone", Surface::Gravel),
        ("surface=earth", Surface::Dirt),
        ("surface=sand", Surface::Sand),
        ("surface=grass", Surface::Grass),
        ("surface=mud;grass", Surface::Mud),
        ("tracktype=grade4", Surface::Dirt),
    ] {
        let mut sketch = Sketch::default();
        let way = sketch.way(&format!("highway=tertiary {word}"), &[(-60.0, 0.0), (60.0, 0.0)]);
        let world = sketch.build();
        assert_eq!(world.ground_at(DVec2::ZERO).unwrap().surface, expected, "{word}");
        let has_paint = world.graph()[road(&world, way).forward[0]].has_paint();
        assert_eq!(has_paint, !expected.is_unpaved(), "{word}");
    }
}
