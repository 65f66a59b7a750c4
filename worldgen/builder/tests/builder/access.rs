//! Who may drive where: access, one-way roads, limits of size, barriers and conditions.

use autosim_world::VehicleClass::{self, Bicycle, Bus, Lorry};
use autosim_world::{Access, Lane, Material, VehicleClasses, World};

use crate::sketch::{Sketch, connections, ignored, is_one_circuit, lanes_of, rectangle, road};

/// A public street, and one beside it with some tags, whose id is 2.
fn beside_a_street(words: &str) -> Sketch {
    let mut sketch = Sketch::default();
    sketch.street(&[(-100.0, 60.0), (100.0, 60.0)]);
    sketch.way(&format!("highway=secondary {words}"), &[(-100.0, 0.0), (100.0, 0.0)]);
    sketch
}

/// The numbers of its lanes that run east, along it, and west.
fn lane_counts(world: &World) -> [usize; 2] {
    let count = |sign: f64| {
        lanes_of(world, 2).filter(|it| it.path.direction_at(0.0).x * sign > 0.9).count()
    };
    [count(1.0), count(-1.0)]
}

fn eastward(world: &World) -> Vec<&Lane> {
    lanes_of(world, 2).filter(|lane| lane.path.direction_at(0.0).x > 0.9).collect()
}

fn classes(classes: &[VehicleClass]) -> VehicleClasses {
    classes.iter().copied().collect()
}

#[test]
fn the_most_specific_key_opens_or_closes_a_road_in_each_direction() {
    for (words, expected) in [
        ("access=permit", [0, 0]),
        ("access=military", [0, 0]),
        ("vehicle=forestry;agricultural", [0, 0]),
        ("motor_vehicle=no psv=yes", [0, 0]),
        ("access=bus", [0, 0]),
        ("smoothness=impassable", [0, 0]),
        ("maxwidth=1.5", [0, 0]),
        ("access=no motorcar=yes", [1, 1]),
        ("access=yes motor_vehicle=private", [0, 0]),
        ("motor_vehicle=agricultural;destination", [1, 1]),
        ("access=customers", [1, 1]),
        ("hgv=no bicycle=no", [1, 1]),
        ("oneway:motor_vehicle=yes", [1, 0]),
        ("oneway:motorcar=-1", [0, 1]),
        ("oneway=yes oneway:motor_vehicle=no", [1, 1]),
        ("oneway:hgv=yes", [1, 1]),
        ("vehicle:backward=no", [1, 0]),
        ("motorcar:forward=private", [0, 1]),
        ("access=no motor_vehicle:forward=yes", [1, 0]),
        ("access:conditional=no@(24/7)", [0, 0]),
    ] {
        assert_eq!(lane_counts(&beside_a_street(words).build()), expected, "{words}");
    }
}

#[test]
fn a_pedestrian_street_is_built_only_if_it_is_opened_to_all_cars() {
    for (word, expected) in [("access=yes", 0), ("motor_vehicle=delivery", 0), ("motorcar=yes", 1)]
    {
        let mut sketch = Sketch::default();
        sketch.street(&[(-100.0, 60.0), (100.0, 60.0)]);
        sketch.way(&format!("highway=pedestrian {word}"), &[(-100.0, 0.0), (100.0, 0.0)]);
        assert_eq!(lane_counts(&sketch.build()), [expected; 2], "{word}");
    }
}

#[test]
fn lanes_say_which_vehicles_they_are_closed_to() {
    for (words, closed) in [
        ("", &[][..]),
        ("hgv=no", &[Lorry]),
        ("hgv=destination", &[Lorry]),
        ("hgv:backward=no", &[]),
        ("oneway:hgv=-1", &[Lorry]),
        ("psv=no", &[Bus]),
        ("psv=no bus=yes", &[]),
        ("motorroad=yes", &[Bicycle]),
        ("bicycle=use_sidepath", &[Bicycle]),
        ("maxweight:hgv=7.5", &[Lorry]),
        ("hgv:conditional=no@(weight>3.5)", &[Lorry]),
    ] {
        let world = beside_a_street(words).build();
        assert_eq!(eastward(&world)[0].access.closed_to, classes(closed), "{words}");
    }
    let world =
        beside_a_street("oneway=yes lanes=3 hgv:lanes=no|no|yes maxspeed:lanes=72|54|").build();
    let rules =
        eastward(&world).into_iter().map(|it| (it.access.admits(Lorry), it.speed_limit.round()));
    assert_eq!(rules.collect::<Vec<_>>(), [(false, 20.0), (false, 15.0), (true, 14.0)]);
}

#[test]
fn limits_of_size_are_read_in_every_unit() {
    let open = Access::default();
    for (words, expected) in [
        ("maxheight=3.5 maxheight:physical=3.25", Access { max_height: Some(3.25), ..open }),
        ("maxheight=12'6\"", Access { max_height: Some(3.81), ..open }),
        ("maxheight=default", open),
        ("maxweight=7.5", Access { max_weight: Some(7500.0), ..open }),
        ("maxweight:forward=3500kg", Access { max_weight: Some(3500.0), ..open }),
        ("maxweight:backward=3.5", open),
        ("maxweight=10st", Access { max_weight: Some(9071.848), ..open }),
        (
            "maxlength=10 maxwidth=2.2",
            Access { max_length: Some(10.0), max_width: Some(2.2), ..open },
        ),
        ("access:conditional=no@length>8", Access { max_length: Some(8.0), ..open }),
    ] {
        assert_eq!(eastward(&beside_a_street(words).build())[0].access, expected, "{words}");
    }
}

#[test]
fn a_low_bridge_limits_its_whole_lane_and_the_turns_into_it() {
    let mut sketch = Sketch::default();
    let main = sketch.street(&[(-100.0, 0.0), (0.0, 0.0), (100.0, 0.0)]);
    let side = sketch.street(&[(0.0, 0.0), (0.0, 50.0)]);
    sketch.way("highway=residential maxheight=3", &[(0.0, 50.0), (0.0, 60.0)]);
    sketch.street(&[(0.0, 60.0), (0.0, 90.0), (0.0, 150.0)]);
    sketch.node((0.0, 90.0), "barrier=height_restrictor maxwidth=2.25");
    let world = sketch.build();
    let expected = Access { max_height: Some(3.0), max_width: Some(2.25), ..Access::default() };
    assert!(lanes_of(&world, side).all(|lane| lane.access == expected));
    assert!(connections(&world, main, side).iter().all(|it| it.access == expected));
    assert!(connections(&world, side, main).iter().all(|it| it.access == Access::default()));
}

/// A street across a ring road, with a node of some tags in its middle.
fn street_with(words: &str) -> World {
    let mut sketch = Sketch::default();
    sketch.street(&[(-120.0, 0.0), (-120.0, 100.0), (120.0, 100.0), (120.0, 0.0), (120.0, -80.0)]);
    sketch.street(&[(-120.0, -80.0), (-120.0, 0.0)]);
    sketch.street(&[(-120.0, 0.0), (0.0, 0.0), (120.0, 0.0)]);
    sketch.node((0.0, 0.0), words);
    sketch.build()
}

fn is_driven_through(world: &World) -> bool {
    world.graph().lanes.iter().any(|lane| lane.path.nearest(glam::DVec3::ZERO).distance < 2.5)
}

#[test]
fn no_lane_leads_through_a_barrier_that_is_closed_to_cars() {
    for (words, is_open) in [
        ("barrier=bollard", false),
        ("barrier=block", false),
        ("barrier=jersey_barrier", false),
        ("barrier=chain", false),
        ("barrier=bus_trap", false),
        ("barrier=gate access=private", false),
        ("barrier=gate locked=yes", false),
        ("barrier=lift_gate motor_vehicle=no psv=yes", false),
        ("barrier=height_restrictor maxheight=1.5", false),
        ("motor_vehicle=no", false),
        ("barrier=gate", true),
        ("barrier=cattle_grid", true),
        ("barrier=toll_booth", true),
        ("barrier=kerb kerb=lowered", true),
        ("barrier=bollard bollard=rising", true),
        ("barrier=bollard motorcar=yes", true),
        ("highway=crossing crossing=unmarked access=no", true),
    ] {
        let world = street_with(words);
        assert_eq!(is_driven_through(&world), is_open, "{words}");
        assert!(is_one_circuit(&world), "{words}");
        let mut meshes = world.tiles().iter().flat_map(|tile| &tile.meshes);
        let has_posts = meshes.any(|mesh| mesh.material == Material::Pole);
        assert_eq!(has_posts, !is_open && words.contains("barrier"), "{words}");
    }
}

#[test]
fn a_conditional_tag_applies_at_the_time_of_the_world_and_is_else_listed() {
    // 2 June 2025 was a Monday.
    for (condition, time, holds) in [
        ("Mo-Fr 07:00-09:00,16:00-18:00", "2025-06-02 16:30", true),
        ("Mo-Fr 07:00-09:00,16:00-18:00", "2025-06-02 09:00", false),
        ("Mo - Fr 07:00 - 19:00", "2025-06-07 08:00", false),
        ("Mo-Fr 07:00-09:00; Sa,Su 10:00-12:00", "2025-06-08 11:00", true),
        ("Mo-Fr 07:00-09:00, Sa 10:00-12:00", "2025-06-07 08:00", false),
        ("Fr 22:00-06:00", "2025-06-07 05:00", true),
        ("Fr 22:00-06:00", "2025-06-06 05:00", false),
        ("Sa-Mo", "2024-02-25 12:00", true),
        ("08:00-18:00; Su,PH off", "2025-06-08 12:00", false),
        ("Nov-Mar", "2025-01-15 12:00", true),
        ("Nov 15-Mar 15 AND 08:00-10:00", "2025-03-16 09:00", false),
        ("2025 Jun 01-2025 Aug 31", "2026-07-01 12:00", false),
    ] {
        let mut sketch = beside_a_street("");
        sketch.map.ways[1].tags.push("oneway:conditional", &format!("yes @ ({condition})"));
        let always = sketch.build();
        assert_eq!(lane_counts(&always), [1, 1], "{condition}");
        assert!(ignored(&always, "way 2", "oneway:conditional"), "{condition}");
        sketch.options.time = Some(time.into());
        let then = sketch.build();
        assert_eq!(lane_counts(&then), [1, usize::from(!holds)], "{condition} at {time}");
        assert_eq!(then.info().ignored_tags, [], "{condition}");
    }
    let mut sketch = beside_a_street("");
    sketch.options.time = Some("2025-02-29 08:00".into());
    assert!(sketch.try_build().unwrap_err().to_string().contains("`time`"));
}

#[test]
fn no_jumble_of_conditions_breaks_the_build() {
    let words = [
        "@",
        "(",
        ")",
        ";",
        ",",
        "-",
        " ",
        " AND ",
        "no",
        "Mo",
        "PH",
        "off",
        "Jan",
        "2025",
        "31",
        "0",
        "07:00",
        "48:59",
        ":",
        "é",
        "weight>",
        "7.5",
        "4294967295",
        "|",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut sketch = beside_a_street("");
    sketch.options.time = Some("2025-06-02 08:00".into());
    for _ in 0..3000 {
        let condition: String =
            (0..rng.usize(..8)).map(|_| words[rng.usize(..words.len())]).collect();
        sketch.map.ways[1].tags.push("hgv:conditional", &format!("no @ {condition}"));
    }
    assert_eq!(lane_counts(&sketch.build()), [1, 1]);
}

#[test]
fn each_tag_that_is_not_honoured_is_listed_and_no_other() {
    for word in [
        "access=destination",
        "hgv=sometimes",
        "maxspeed:hgv=60",
        "maxspeed:conditional=60@wet",
        "maxheight=below_default",
        "oneway=reversible",
        "surface=cheese",
        "traffic_calming=table",
        "hov=designated",
    ] {
        let world = beside_a_street(word).build();
        assert!(ignored(&world, "way 2", word), "{word}: {:?}", world.info().ignored_tags);
    }
    let honoured =
        "name=A hgv=no maxheight=4 oneway=yes surface=sett maxspeed=DE:urban lit=yes foot=no";
    assert_eq!(beside_a_street(honoured).build().info().ignored_tags, []);
    assert!(ignored(&beside_a_street("access=no bus=yes").build(), "way 2", "buses alone"));
    assert!(ignored(&street_with("traffic_calming=hump"), "node 7", "hump"));
}

#[test]
fn a_turning_circle_moves_to_where_it_cuts_no_building() {
    let mut sketch = Sketch::default();
    let way = sketch.street(&[(-150.0, 0.0), (0.0, 0.0)]);
    for side in [1.0, -1.0] {
        sketch.way("building=yes", &rectangle((-20.0, 5.0 * side), (10.0, 15.0 * side)));
    }
    let world = sketch.build();
    assert!(is_one_circuit(&world));
    assert!(road(&world, way).centre.end().x < -30.0);
    let buildings = world.tiles().iter().flat_map(|tile| &tile.buildings);
    assert_eq!(buildings.map(|it| it.rings[0].len()).collect::<Vec<_>>(), [4, 4]);
}

#[test]
fn a_lane_with_no_room_to_turn_leads_off_the_map() {
    let mut sketch = Sketch::default();
    let way = sketch.street(&[(-150.0, 0.0), (0.0, 0.0)]);
    for side in [1.0, -1.0] {
        sketch.way("building=yes", &rectangle((-100.0, 5.0 * side), (20.0, 15.0 * side)));
    }
    let world = sketch.build();
    let lane = &world.graph()[road(&world, way).forward[0]];
    assert!(lane.next.is_empty() && lane.path.end().x > -2.0);
    assert!(world.tiles().iter().flat_map(|tile| &tile.buildings).all(|it| it.rings[0].len() == 4));
}
