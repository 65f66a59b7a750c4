//! Positions, routes and trajectories.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::harness::*;

fn route(from: &str, to: &str) -> String {
    let waypoint =
        |it| format!(r#"<Waypoint routeStrategy="shortest"><Position>{it}</Position></Waypoint>"#);
    format!(r#"<Route name="r" closed="false">{}{}</Route>"#, waypoint(from), waypoint(to))
}

fn trajectory(shape: &str) -> String {
    format!(
        r#"<TrajectoryRef><Trajectory name="t" closed="false"><Shape>{shape}</Shape></Trajectory></TrajectoryRef>"#
    )
}

fn follow(shape: &str, timing: &str) -> String {
    let rest = format!(
        r#"<TimeReference>{timing}</TimeReference><TrajectoryFollowingMode followingMode="position"/>"#
    );
    within("PrivateAction RoutingAction FollowTrajectoryAction", &(trajectory(shape) + &rest))
}

fn point(name: &str, attributes: &str, x: f64, y: f64) -> String {
    format!(
        r#"<{name} {attributes}><Position><WorldPosition x="{x}" y="{y}"/></Position></{name}>"#
    )
}

/// `a` does this at 10 m/s.
fn driving(action: String) -> Run {
    Run::of(&scenario(
        &[rolling(-1, 100.0, 10.0), vec![action]].concat(),
        &rolling(-2, 0.0, 0.0),
        "",
    ))
}

#[test]
fn every_kind_of_position_is_where_geometry_puts_it() {
    let turn = route(&lane(1, -1, 290.0), &lane(3, -1, 50.0));
    let in_route = |inner: &str, more: &str| {
        format!(
            "<RoutePosition><RouteRef>{turn}</RouteRef><InRoutePosition>{inner}</InRoutePosition>{more}</RoutePosition>"
        )
    };
    let north_of_junction = r#"<FromLaneCoordinates pathS="${10 + 5 * pi + 20}" laneId="-1"/>"#;
    let line = trajectory(&within(
        "Polyline",
        &(point("Vertex", "", 0.0, 0.0) + &point("Vertex", "", 0.0, 9.0)),
    ));
    let (sin, cos) = libm::sincos(1.0);
    // `b` is at 50, 2, and faces west.
    let cases: [(String, [f64; 3]); 14] = [
        (r#"<WorldPosition x="5" y="6" h="1"/>"#.into(), [5.0, 6.0, 1.0]),
        (r#"<GeoPosition latitudeDeg="48" longitudeDeg="11"/>"#.into(), [0.0; 3]),
        (r#"<RelativeWorldPosition entityRef="b" dx="3" dy="1"/>"#.into(), [53.0, 3.0, PI]),
        (r#"<RelativeObjectPosition entityRef="b" dx="3" dy="1"/>"#.into(), [47.0, 1.0, PI]),
        (r#"<RoadPosition roadId="4" s="100" t="10"/>"#.into(), [90.0 * sin, 200.0 - 90.0 * cos, 1.0]),
        (r#"<RelativeRoadPosition entityRef="b" ds="5" dt="-3"/>"#.into(), [55.0, -1.0, 0.0]),
        (lane(1, 1, 7.0), [7.0, 2.0, PI]),
        (r#"<LanePosition roadId="3" laneId="-1" s="5" offset="1"><Orientation h="0.5"/></LanePosition>"#.into(), [311.0, 15.0, FRAC_PI_2 + 0.5]),
        (r#"<RelativeLanePosition entityRef="b" dLane="-2" ds="10"/>"#.into(), [60.0, -6.0, 0.0]),
        (r#"<RelativeLanePosition entityRef="b" dLane="0" dsLane="10"/>"#.into(), [40.0, 2.0, PI]),
        (in_route(north_of_junction, ""), [312.0, 30.0, FRAC_PI_2]),
        (in_route(north_of_junction, r#"<Orientation type="relative" h="${pi}"/>"#), [312.0, 30.0, -FRAC_PI_2]),
        (in_route(r#"<FromRoadCoordinates pathS="4" t="1"/>"#, ""), [294.0, 1.0, 0.0]),
        (format!(r#"<TrajectoryPosition s="4" t="1">{line}</TrajectoryPosition>"#), [-1.0, 4.0, FRAC_PI_2]),
    ];
    for (position, pose) in cases {
        println!("{position}");
        // `a` comes first in the file, though it is placed from `b`.
        assert_at(
            Run::of(&scenario(&[teleport(&position)], &rolling(1, 50.0, 0.0), "")).a(),
            pose,
            1e-6,
        );
    }
}

#[test]
fn an_orientation_with_no_type_is_absolute_before_version_1_3() {
    let turned =
        r#"<LanePosition roadId="3" laneId="-1" s="5"><Orientation h="0.5"/></LanePosition>"#;
    let text = scenario(&[teleport(turned)], &rolling(1, 50.0, 0.0), "");
    assert_near(
        Run::of(&text.replace(r#"revMinor="3""#, r#"revMinor="2""#)).a().heading,
        0.5,
        1e-9,
    );
}

#[test]
fn an_entity_goes_straight_on_unless_it_has_a_route_and_stops_where_the_road_ends() {
    let assign = within(
        "PrivateAction RoutingAction AssignRouteAction",
        &route(&lane(1, -1, 0.0), &lane(3, -1, 5.0)),
    );
    let start = rolling(-1, 280.0, 10.0);
    let mut run = Run::of(&scenario(&[start.clone(), vec![assign]].concat(), &start, ""));
    let way = run.player.route(A);
    assert!(way[way.len() - 1].distance([312.0, 15.0, 0.0].into()) < 1e-6);
    run.until(6.0);
    // The turn's lane has a radius of 12 m.
    assert_at(run.a(), [312.0, 10.0 + 40.0 - 6.0 * PI, FRAC_PI_2], 0.1);
    assert_at(run.b(), [340.0, -2.0, 0.0], 1e-6);
    assert_at(run.until(20.0).b(), [420.0, -2.0, 0.0], 1e-6);
    assert_eq!(run.b().speed, 0.0);
}

#[test]
fn speed_is_along_the_lane_and_not_along_the_reference_line() {
    let mut run = driving(teleport(&lane(4, -1, 0.0)));
    let (sin, cos) = libm::sincos(100.0 / 102.0);
    assert_at(run.until(10.0).a(), [102.0 * sin, 200.0 - 102.0 * cos, 100.0 / 102.0], 1e-3);
}

#[test]
fn a_clothoid_follows_the_fresnel_integrals() {
    // With a rate of π / 400, its point at 20 m is 20 (C(1), S(1)).
    let shape = r#"<Clothoid curvature="0" curvaturePrime="${pi / 400}" length="30"><Position><WorldPosition x="0" y="0"/></Position></Clothoid>"#;
    assert_at(
        driving(follow(shape, "<None/>")).until(2.0).a(),
        [20.0 * 0.779_893_4, 20.0 * 0.438_259_1, FRAC_PI_2],
        1e-3,
    );
}

#[test]
fn a_clothoid_spline_starts_at_its_entity_and_each_segment_at_the_last() {
    let shape = r#"<ClothoidSpline><ClothoidSplineSegment curvatureStart="0.1" curvatureEnd="0.1" length="${5 * pi}"/>
        <ClothoidSplineSegment curvatureStart="0" curvatureEnd="0" length="50" hOffset="${pi / 2}"/></ClothoidSpline>"#;
    assert_at(
        driving(follow(shape, "<None/>")).until(3.0).a(),
        [110.0 - (30.0 - 5.0 * PI), 8.0, PI],
        1e-3,
    );
}

#[test]
fn a_rational_quadratic_is_a_circle() {
    let points = [("", 40.0, 0.0), (r#"weight="${sqrt(0.5)}""#, 40.0, 40.0), ("", 0.0, 40.0)];
    let points = points.map(|(weight, x, y)| point("ControlPoint", weight, x, y)).concat();
    let knots = [0, 0, 0, 1, 1, 1].map(|it| format!(r#"<Knot value="{it}"/>"#)).concat();
    let mut run =
        driving(follow(&format!(r#"<Nurbs order="3">{points}{knots}</Nurbs>"#), "<None/>"));
    let (sin, cos) = libm::sincos(1.0);
    assert_at(run.until(4.0).a(), [40.0 * cos, 40.0 * sin, 1.0 + FRAC_PI_2], 1e-3);
}

#[test]
fn the_times_of_a_polyline_are_scaled_and_then_offset() {
    let vertices = [(0, 0.0), (1, 10.0), (2, 50.0)]
        .map(|(time, x)| point("Vertex", &format!(r#"time="{time}""#), x, -2.0));
    let timing = r#"<Timing domainAbsoluteRelative="absolute" scale="2" offset="1"/>"#;
    let mut run = driving(follow(&within("Polyline", &vertices.concat()), timing));
    for (time, x, speed) in [(0.5, 0.0, 0.0), (2.0, 5.0, 5.0), (4.0, 30.0, 20.0), (6.0, 70.0, 20.0)]
    {
        assert_at(run.until(time).a(), [x, -2.0, 0.0], 1e-6);
        assert_near(run.a().speed, speed, 1e-6);
    }
}

#[test]
fn an_entity_in_reverse_faces_back_along_its_trajectory() {
    let line =
        within("Polyline", &(point("Vertex", "", 50.0, 0.0) + &point("Vertex", "", 0.0, 0.0)));
    let a = [follow(&line, "<None/>"), change_speed("step", "time", 0.0, -2.0)];
    assert_at(
        Run::of(&scenario(&a, &rolling(-2, 0.0, 0.0), "")).until(5.0).a(),
        [40.0, 0.0, 0.0],
        1e-6,
    );
}
