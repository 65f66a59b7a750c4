//! Reference lines, profiles and lane widths against closed formulas.

use std::f64::consts::{FRAC_PI_2, PI};

use autosim_world::{GeoPoint, Side};
use fastrand::Rng;
use glam::{DVec2, DVec3};
use libm::{asinh, cos, sin, tan};

use crate::sketch::*;

fn on_reference_line(length: f64, shape: &str, s: f64) -> DVec3 {
    parse(&file(&road(length, shape, ""))).point_on_road("1", s, 0.0).unwrap()
}

#[test]
fn an_arc_and_a_spiral_of_one_curvature_are_a_circle() {
    for shape in [r#"<arc curvature="0.02"/>"#, r#"<spiral curvStart="0.02" curvEnd="0.02"/>"#] {
        assert_near(on_reference_line(200.0, shape, 50.0 * FRAC_PI_2), [50.0, 50.0, 0.0], 1e-9);
    }
    assert_near(
        on_reference_line(200.0, r#"<arc curvature="1e-300"/>"#, 70.0),
        [70.0, 0.0, 0.0],
        1e-9,
    );
}

#[test]
fn a_spiral_follows_the_fresnel_integrals() {
    // C and S at 1 and 2, from Abramowitz and Stegun's table 7.7, times 100 m.
    let shape = format!(r#"<spiral curvStart="0" curvEnd="{}"/>"#, 2.0 * PI / 100.0);
    assert_near(on_reference_line(200.0, &shape, 100.0), [77.98934, 43.82591, 0.0], 2e-5);
    assert_near(on_reference_line(200.0, &shape, 200.0), [48.82534, 34.34157, 0.0], 2e-5);
}

#[test]
fn s_is_the_length_along_a_parabola_however_it_is_written() {
    let length_to = |x: f64| (x * (1.0 + x * x / 2500.0).sqrt() + 50.0 * asinh(x / 50.0)) / 2.0;
    let length = length_to(80.0);
    let by_length = format!(r#"bU="{}" cV="{}""#, 80.0 / length, 64.0 / (length * length));
    for shape in [
        r#"<poly3 a="0" b="0" c="0.01" d="0"/>"#.into(),
        r#"<paramPoly3 bU="80" cV="64" pRange="normalized"/>"#.into(),
        r#"<paramPoly3 bU="80" cV="64"/>"#.into(),
        format!(r#"<paramPoly3 {by_length} pRange="arcLength"/>"#),
        format!("<paramPoly3 {by_length}/>"),
    ] {
        for x in [0.0, 13.0, 50.0, 80.0] {
            assert_near(
                on_reference_line(length, &shape, length_to(x)),
                [x, 0.01 * x * x, 0.0],
                1e-6,
            );
        }
    }
}

#[test]
fn a_curve_that_starts_at_rest_still_has_its_direction() {
    let map = parse(&file(&road(30.0, r#"<paramPoly3 cV="30" pRange="normalized"/>"#, "")));
    assert_near(map.point_on_road("1", 0.0, 2.0).unwrap(), [-2.0, 0.0, 0.0], 1e-6);
    assert_near(map.point_on_road("1", 12.0, 2.0).unwrap(), [-2.0, 12.0, 0.0], 1e-6);
}

#[test]
fn superelevation_rolls_the_lanes_but_not_a_level_one() {
    let lanes = lane(-1, "driving", 4.0, "")
        + r#"<lane id="-2" type="sidewalk" level="true"><width a="2"/><height inner="0.1" outer="0.3"/></lane>"#;
    let profiles = r#"<elevationProfile><elevation s="0" a="5" b="0.02"/></elevationProfile>
        <lateralProfile><superelevation s="0" a="0.3"/></lateralProfile>"#;
    let world = build(&straight(&(section(&lanes) + profiles)));
    assert_near(centre(&world, -1, 50.0), [50.0, -2.0 * cos(0.3), 6.0 - 2.0 * sin(0.3)], 1e-4);
    let curb = [50.0, -4.0 * cos(0.3), 6.0 - 4.0 * sin(0.3)];
    assert_near(centre(&world, -2, 50.0), [50.0, curb[1] - 1.0, curb[2] + 0.2], 1e-4);
    let (_, lane, station) = find(&world, "1", -1, 50.0);
    assert_near(lane.boundary_point(Side::Right, station), curb, 1e-4);
}

#[test]
fn wheels_feel_a_shape_a_crossfall_and_a_cross_section_surface() {
    let height = |profile: &str, x: f64, y: f64| {
        let world =
            build(&straight(&format!("<lateralProfile>{profile}</lateralProfile>{}", two_lanes())));
        world.ground_at(DVec2::new(x, y)).unwrap().height
    };
    // A parabolic crown of 0.18 m fades out along the road.
    let crown = r#"<shape s="0" t="-3" a="0" b="0.12" c="-0.02"/><shape s="100" t="-3" a="0"/>"#;
    assert!((height(crown, 25.0, 1.0) - 0.75 * (0.18 - 0.02)).abs() < 0.005);
    let fall = r#"<crossfall side="right" s="0" a="0.05"/>"#;
    assert!((height(fall, 25.0, -2.0) + 2.0 * tan(0.05)).abs() < 1e-4);
    assert!(height(fall, 25.0, 2.0).abs() < 1e-4);
    let strips = r#"<crossSectionSurface><surfaceStrips>
        <strip id="1"><width><coefficients s="0" a="1"/></width><linear><coefficients s="0" a="0.1"/></linear></strip>
        <strip id="2" mode="relative"><linear><coefficients s="0" a="-0.02"/></linear></strip>
        </surfaceStrips></crossSectionSurface>"#;
    assert!((height(strips, 25.0, 2.5) - (0.1 - 0.03)).abs() < 1e-4);
}

#[test]
fn an_offset_moves_the_lanes_and_a_border_is_a_place() {
    let offset = two_lanes().replace("<lanes>", r#"<lanes><laneOffset s="20" a="0" b="0.05"/>"#);
    let world = build(&straight(&offset));
    assert_near(centre(&world, -1, 10.0), [10.0, -1.5, 0.0], 1e-3);
    assert_near(centre(&world, 1, 60.0), [60.0, 3.5, 0.0], 1e-3);
    let bordered = r#"<lane id="-2" type="driving"><border sOffset="0" a="-6" b="-0.01"/></lane>"#;
    let world = build(&straight(&section(&(lane(-1, "driving", 3.0, "") + bordered))));
    assert_near(centre(&world, -2, 50.0), [50.0, -4.75, 0.0], 1e-3);
    let (_, lane, station) = find(&world, "1", -2, 50.0);
    assert!((lane.width_at(station) - 3.5).abs() < 1e-3);
}

#[test]
fn on_any_road_lanes_and_ground_keep_to_the_exact_surface() {
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let mut within = |most: f64| most * (2.0 * random.f64() - 1.0);
        let shape = format!(r#"<spiral curvStart="{}" curvEnd="{}"/>"#, within(0.03), within(0.03));
        let profiles = format!(
            r#"<elevationProfile><elevation a="{}" b="{}" c="{}"/></elevationProfile>
            <lateralProfile><superelevation a="{}" b="{}"/></lateralProfile>"#,
            within(900.0),
            within(0.08),
            within(0.0004),
            within(0.1),
            within(0.002),
        );
        let place = format!(r#"x="{}" y="{}" hdg="{}""#, within(8e5), within(6e6), within(7.0));
        let text = file(&road(120.0, &shape, &(profiles + &two_lanes())));
        let text = text.replace(r#"x="0" y="0" hdg="0""#, &place);
        let map = parse(&text);
        let world = build(&text);
        for _ in 0..50 {
            let s = 60.0 + within(59.0);
            let exact = map.point_on_road("1", s, 1.5).unwrap();
            assert!(find(&world, "1", 1, s).1.path.nearest(exact).distance < 0.01, "seed {seed}");
            assert_near(centre(&world, 1, s), exact.into(), 0.05);
            let exact = map.point_on_road("1", s, within(2.95)).unwrap();
            let ground = world.ground_at(exact.truncate()).unwrap().height;
            assert!((ground - exact.z).abs() < 0.015, "seed {seed}: {ground} at {exact}");
            let beside = map.point_on_road("1", s, 5.0).unwrap();
            assert!((world.ground_at(beside.truncate()).unwrap().height - beside.z).abs() < 1.5);
        }
    }
}

#[test]
fn the_header_places_the_frame_on_earth_and_moves_nothing() {
    let on_earth = |header: &str, point: [f64; 2]| {
        let header = format!("<header>{header}</header>");
        let text =
            straight(&two_lanes()).replace(r#"<header revMajor="1" revMinor="8"/>"#, &header);
        let world = build(&text);
        assert_near(centre(&world, -1, 10.0), [10.0, -1.5, 0.0], 1e-6);
        let projection = world.info().projection();
        let place = projection.unproject(point.into());
        assert!(projection.project(place).distance(point.into()) < 1e-4);
        place
    };
    let is_near = |place: GeoPoint, lat: f64, lon: f64| {
        (place.lat - lat).abs().max((place.lon - lon).abs()) < 1e-7
    };
    // From PROJ: 672,000 east and 5,399,100 north in UTM zone 32.
    let [lat, lon] = [48.72117906, 11.33863109];
    let turned = r#"<offset x="672000" y="5399000" hdg="1.5707963267948966"/>"#;
    for header in [
        format!("<geoReference><![CDATA[+proj=utm +zone=32 +datum=WGS84]]></geoReference>{turned}"),
        format!("<geoReference>EPSG:32632</geoReference>{turned}"),
        "<geoReference>+proj=tmerc +lon_0=9 +k=0.9996 +x_0=-171900 +y_0=-5399100</geoReference>"
            .into(),
    ] {
        assert!(is_near(on_earth(&header, [100.0, 0.0]), lat, lon), "{header}");
    }
    assert!(is_near(
        on_earth("<geoReference>+lat_0=49 +lon_0=8</geoReference>", [0.0; 2]),
        49.0,
        8.0
    ));
}
