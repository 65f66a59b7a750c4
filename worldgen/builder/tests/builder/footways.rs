//! Mapped footways, as paving and as a network for pedestrians.

use std::collections::BTreeSet;

use autosim_world::{Footpath, Surface, World};
use glam::DVec2;

use crate::sketch::*;

/// Two streets from west to east, 80 m apart.
fn two_streets() -> Sketch {
    let mut sketch = Sketch::default();
    for y in [0.0, 80.0] {
        sketch.street(&[(-100.0, y), (0.0, y), (100.0, y)]);
    }
    sketch
}

fn footpath_at(world: &World, place: Place) -> Option<&Footpath> {
    let point = DVec2::from(place).extend(0.0);
    world.graph().footpaths.iter().find(|it| it.path.nearest(point).distance < 0.5)
}

/// Whether one can walk from one place to another.
fn are_joined(world: &World, from: Place, to: Place) -> bool {
    let mut reached = BTreeSet::from(footpath_at(world, from).unwrap().ends);
    let footpaths = &world.graph().footpaths;
    while let Some(next) =
        footpaths.iter().find(|it| reached.contains(&it.ends[0]) != reached.contains(&it.ends[1]))
    {
        reached.extend(next.ends);
    }
    reached.contains(&footpath_at(world, to).unwrap().ends[0])
}

#[test]
fn a_footway_is_paved_and_joins_the_sidewalks_at_its_ends() {
    let mut sketch = two_streets();
    assert!(!are_joined(&sketch.build(), (50.0, 4.0), (50.0, 76.0)));
    sketch.way("highway=footway", &[(0.0, 0.0), (0.0, 40.0), (0.0, 80.0)]);
    sketch.way("highway=path", &[(0.0, 40.0), (30.0, 40.0)]);
    let world = sketch.build();
    assert!(are_joined(&world, (50.0, 4.0), (50.0, 76.0)));
    assert!(are_joined(&world, (25.0, 40.0), (50.0, 76.0)));
    let surface = |x: f64| world.ground_at(DVec2::new(x, 20.0)).unwrap().surface;
    assert_eq!([surface(0.8), surface(1.3)], [Surface::Asphalt, Surface::Grass]);
}

#[test]
fn a_footway_over_a_street_gets_a_crossing_and_no_other_path_is_in_the_road() {
    let mut sketch = two_streets();
    sketch.way("highway=footway", &[(0.0, -30.0), (0.0, 0.0), (0.0, 30.0)]);
    sketch.way("highway=footway footway=sidewalk", &[(-90.0, 2.0), (90.0, 2.0)]);
    let world = sketch.build();
    assert!(footpath_at(&world, (0.0, 0.0)).unwrap().crossing.is_some());
    assert!(footpath_at(&world, (30.0, 2.0)).is_none());
    assert!(are_joined(&world, (0.0, -25.0), (0.0, 25.0)));
}

#[test]
fn no_one_is_led_through_a_building_or_along_a_closed_way() {
    let mut sketch = two_streets();
    sketch.way("highway=footway", &[(20.0, 5.0), (20.0, 75.0)]);
    sketch.way("building=yes", &rectangle((10.0, 35.0), (30.0, 45.0)));
    for (x, words) in [
        (-20.0, "highway=cycleway"),
        (-40.0, "highway=footway access=private"),
        (-60.0, "highway=footway tunnel=yes"),
    ] {
        sketch.way(words, &[(x, 5.0), (x, 75.0)]);
    }
    let world = sketch.build();
    assert!(footpath_at(&world, (20.0, 20.0)).is_some());
    assert!([20.0, -20.0, -40.0, -60.0].iter().all(|&x| footpath_at(&world, (x, 40.0)).is_none()));
}
