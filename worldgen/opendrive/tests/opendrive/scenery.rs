//! Objects, bridges, tunnels and land.

use autosim_world::{PropKind, SemanticClass, Structure, Surface, World};
use glam::{DVec2, DVec3};

use crate::sketch::*;

fn with_objects(objects: &str) -> World {
    build(&straight(&format!("{}<objects>{objects}</objects>", two_lanes())))
}

#[track_caller]
fn assert_hit(
    world: &World,
    from: [f64; 3],
    direction: DVec3,
    distance: f64,
    class: SemanticClass,
) {
    let hit = world.cast_ray(from.into(), direction, 100.0).expect("a hit");
    assert!((hit.0 - distance).abs() < 0.02 && hit.1 == class, "{hit:?}");
}

#[test]
fn boxes_and_outlines_are_solid_where_the_file_puts_them() {
    let corners = [(0, 0), (0, 8), (6, 8), (6, 0)]
        .map(|(u, v)| format!("<cornerLocal u='{u}' v='{v}' height='9'/>"));
    let world = with_objects(&format!(
        "<object type='obstacle' s='20' t='-8' hdg='1.570796' length='4' width='1' height='2'/>
        <object type='building' s='50' t='10'><outline>{}</outline></object>",
        corners.concat()
    ));
    assert_hit(&world, [20.0, 0.0, 1.0], DVec3::NEG_Y, 6.0, SemanticClass::Structure);
    assert_hit(&world, [53.0, 0.0, 1.0], DVec3::Y, 10.0, SemanticClass::Building);
    assert_hit(&world, [53.0, 14.0, 20.0], DVec3::NEG_Z, 11.0, SemanticClass::Building);
}

#[test]
fn a_repeat_makes_a_row_or_one_long_object() {
    let world = with_objects(
        "<object type='tree' height='5'><repeat s='10' length='500' distance='30' tStart='8' tEnd='8'/></object>
        <object type='railing'><repeat s='0' length='100' distance='0' tStart='-4' tEnd='-6'
        widthStart='0.2' widthEnd='0.2' heightStart='0.3' heightEnd='0.3' zOffsetStart='0.5' zOffsetEnd='0.5'/></object>",
    );
    let props: Vec<_> = world.tiles().iter().flat_map(|tile| &tile.props).collect();
    assert_eq!(props.iter().map(|it| it.position.x).collect::<Vec<_>>(), [10.0, 40.0, 70.0, 100.0]);
    assert!(props.iter().all(|it| it.kind == PropKind::BroadleafTree && it.scale == 0.5));
    assert_hit(&world, [50.0, 0.0, 0.65], DVec3::NEG_Y, 4.9, SemanticClass::Structure);
    assert_eq!(world.cast_ray(DVec3::new(50.0, 0.0, 0.3), DVec3::NEG_Y, 20.0), None);
}

#[test]
fn a_parking_space_is_paint_and_no_obstacle() {
    let world = with_objects(
        "<object type='parkingSpace' s='50' t='1.5' length='5' width='2' height='4'>
        <markings><marking side='front' width='0.2'/></markings></object>",
    );
    assert_hit(&world, [52.5, 1.5, 5.0], DVec3::NEG_Z, 5.0, SemanticClass::Marking);
    assert_hit(&world, [50.0, 1.5, 5.0], DVec3::NEG_Z, 5.0, SemanticClass::Road);
}

#[test]
fn a_tunnel_has_a_roof_and_is_clear_to_drive() {
    let world = with_objects("<tunnel id='1' s='30' length='40'/>");
    let (_, lane, _) = find(&world, "1", -1, 50.0);
    assert_eq!(world.graph()[lane.road().unwrap()].structure, Structure::Tunnel);
    assert_hit(&world, [50.0, -1.5, 1.0], DVec3::Z, 3.75, SemanticClass::Structure);
    assert_eq!(autosim_builder::check(&world), []);
}

#[test]
fn land_leaves_room_under_a_road_that_passes_over_another() {
    let lower = road(100.0, "<line/>", &two_lanes());
    let upper = road(
        100.0,
        "<line/>",
        &format!("<elevationProfile><elevation a='6'/></elevationProfile>{}", two_lanes()),
    );
    let upper = upper.replace(r#"road id="1""#, r#"road id="2""#);
    let world = build(&file(
        &(lower + &upper.replace(r#"x="0" y="0" hdg="0""#, r#"x="50" y="-50" hdg="1.5708""#)),
    ));
    assert_eq!(autosim_builder::check(&world), []);
    assert_hit(&world, [50.0, 1.0, 1.0], DVec3::Z, 4.3, SemanticClass::Structure);
    assert!(world.ground_at(DVec2::new(54.5, 45.0)).unwrap().height > 4.5);
}

#[test]
fn a_sliver_between_a_junctions_roads_is_paved_and_an_island_is_not() {
    let ground_within = |radius: f64| {
        let shape = format!("<arc curvature='{}'/>", 1.0 / radius);
        let ring = road(6.4 * radius, &shape, &section(&lane(-1, "driving", 3.0, "")));
        let world = build(&file(&ring.replace(r#"junction="-1""#, r#"junction="1""#)));
        world.ground_at(DVec2::new(0.0, radius)).unwrap().surface
    };
    assert_eq!([ground_within(2.0), ground_within(8.0)], [Surface::Asphalt, Surface::Grass]);
}

#[test]
fn land_is_not_dug_away_beside_a_sloping_curb() {
    let lanes =
        lane(-1, "driving", 3.0, "") + &lane(-2, "curb", 0.2, "<height inner='0' outer='0.15'/>");
    let world = build(&straight(&section(&lanes)));
    for y in 1..8 {
        assert!(world.ground_at(DVec2::new(50.0, y.into())).unwrap().height > -0.2);
    }
}
