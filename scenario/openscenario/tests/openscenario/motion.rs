//! The actions that move an entity.

use autosim_openscenario::{Observation, Player};

use crate::harness::*;

/// `a` starts in lane -1 at s = 20 and 10 m/s, and does this. `b` is in lane -2 at s = 80 and 8 m/s.
fn doing(action: String) -> Run {
    Run::of(&scenario(
        &rolling(-1, 20.0, 10.0),
        &rolling(-2, 80.0, 8.0),
        &act(&[event("e", "parallel", &action, "")]),
    ))
}

fn change_lanes(shape: &str, dimension: &str, value: f64) -> String {
    let inner = format!(
        r#"<LaneChangeActionDynamics dynamicsShape="{shape}" dynamicsDimension="{dimension}" value="{value}"/>
        <LaneChangeTarget><RelativeTargetLane entityRef="a" value="1"/></LaneChangeTarget>"#
    );
    within("PrivateAction LateralAction LaneChangeAction", &inner)
}

#[test]
fn a_speed_change_has_its_shape_and_its_length() {
    let cases = [
        // The shape, the dimension, its value, a time, and the speed then on the way to 18 m/s.
        ("step", "time", 9.0, 0.0, 18.0),
        ("linear", "time", 4.0, 1.0, 12.0),
        ("linear", "rate", 0.5, 4.0, 12.0),
        ("linear", "distance", 56.0, 3.0, 16.0),
        ("cubic", "time", 4.0, 1.0, 10.0 + 8.0 * 5.0 / 32.0),
        ("cubic", "rate", 3.0, 2.0, 14.0),
        ("sinusoidal", "time", 3.0, 1.0, 12.0),
        // The car can do only 5 m/s².
        ("linear", "time", 0.5, 1.0, 15.0),
    ];
    for (shape, dimension, value, time, speed) in cases {
        let mut run = doing(change_speed(shape, dimension, value, 18.0));
        assert_near(run.until(time).a().speed, speed, 1e-6);
        assert_near(run.until(17.0).a().speed, 18.0, 1e-6);
    }
    assert_eq!(doing(change_speed("step", "time", 0.0, 99.0)).a().speed, 50.0);
}

#[test]
fn a_smooth_speed_profile_keeps_to_its_jerk_and_ends_at_its_speed() {
    let profile = r#"<SpeedProfileAction followingMode="follow">
        <DynamicConstraints maxAccelerationRate="2" maxDecelerationRate="2"/>
        <SpeedProfileEntry time="4" speed="18"/><SpeedProfileEntry time="6" speed="12"/></SpeedProfileAction>"#;
    let mut run = doing(within("PrivateAction LongitudinalAction", profile));
    let speeds: Vec<f64> =
        (0..240).map(|tick| run.until(f64::from(tick) / 20.0).a().speed).collect();
    assert!(speeds.array_windows().all(|[a, b, c]| (a - 2.0 * b + c).abs() <= 2.001 * TICK * TICK));
    assert_near(speeds[140], 15.0, 1e-6);
    assert_near(speeds[239], 12.0, 1e-6);
}

#[test]
fn a_lane_change_skips_the_centre_lane_and_keeps_its_speed_along_its_path() {
    // Each takes 2 s for its 4 m, in which it drives 20 m.
    let ahead = (400.0_f64 - 16.0).sqrt();
    for (dimension, value) in [("time", 2.0), ("rate", 2.0), ("distance", ahead)] {
        let mut run = doing(change_lanes("linear", dimension, value));
        assert_at(run.until(1.0).a(), [20.0 + ahead / 2.0, 0.0, libm::asin(0.2)], 1e-6);
        assert_at(run.until(3.0).a(), [30.0 + ahead, 2.0, 0.0], 1e-3);
    }
}

#[test]
fn a_lane_offset_takes_as_long_as_its_lateral_acceleration_allows() {
    let offset = r#"<LaneOffsetAction continuous="false"><LaneOffsetActionDynamics dynamicsShape="cubic" maxLateralAcc="1.5"/>
        <LaneOffsetTarget><AbsoluteTargetLaneOffset value="-1"/></LaneOffsetTarget></LaneOffsetAction>"#;
    let mut run = doing(within("PrivateAction LateralAction", offset));
    assert_near(run.until(1.0).a().position.y, -2.5, 1e-6);
    assert_at(run.until(2.0).a(), [40.0, -3.0, 0.0], 1e-6);
}

#[test]
fn a_distance_is_taken_at_once_or_else_within_its_limits() {
    let keep = |limits: &str| {
        let action = format!(
            r#"<LongitudinalDistanceAction entityRef="b" timeGap="2" freespace="true" continuous="true">{limits}</LongitudinalDistanceAction>"#
        );
        doing(within("PrivateAction LongitudinalAction", &action))
    };
    let gap = |run: &Run| run.b().position.x - run.a().position.x - 4.0;
    assert_near(gap(&keep("")), 16.0, 1e-6);
    let mut run =
        keep(r#"<DynamicConstraints maxAcceleration="2" maxDeceleration="4" maxSpeed="15"/>"#);
    assert_near(run.until(1.0).a().speed, 12.0, 1e-6);
    assert_near(run.until(4.0).a().speed, 15.0, 1e-6);
    assert_near(gap(run.until(20.0)), 16.0, 0.01);
}

#[test]
fn a_lateral_distance_is_between_the_boxes_on_the_stated_side() {
    let action = r#"<LateralDistanceAction entityRef="b" distance="0.5" freespace="true" continuous="false"
        coordinateSystem="road" displacement="leftToReferencedEntity"><DynamicConstraints maxSpeed="1"/></LateralDistanceAction>"#;
    let mut run = doing(within("PrivateAction LateralAction", action));
    assert_near(run.until(1.0).a().position.y, -3.0, 1e-6);
    assert_near(run.until(5.0).a().position.y, -3.5, 1e-6);
}

#[test]
fn synchronised_entities_arrive_together_whether_the_actor_must_hurry_or_wait() {
    // `b` needs 10 s.
    for (target, steady) in [(200.0, 0.0), (120.0, 10.0), (90.0, 0.0), (50.0, 5.0)] {
        let action = format!(
            r#"<SynchronizeAction masterEntityRef="b"><TargetPositionMaster>{}</TargetPositionMaster><TargetPosition>{}</TargetPosition>
            <FinalSpeed><AbsoluteSpeed value="5"><TargetDistanceSteadyState distance="{steady}"/></AbsoluteSpeed></FinalSpeed></SynchronizeAction>"#,
            lane(1, -2, 160.0),
            lane(1, -1, target)
        );
        let mut run = doing(within("PrivateAction", &action));
        assert_near(run.until(10.0).a().position.x, target, 0.15);
        assert_near(run.until(10.1).a().speed, 5.0, 1e-6);
    }
}

#[test]
fn a_trailer_follows_its_hitch_and_cuts_the_corner() {
    let connect =
        within("PrivateAction TrailerAction", r#"<ConnectTrailerAction trailerRef="b"/>"#);
    let start = |s| [teleport(&lane(4, -1, s)), change_speed("step", "time", 0.0, 5.0)];
    let mut run =
        Run::of(&scenario(&[start(5.0).to_vec(), vec![connect]].concat(), &start(0.0), ""));
    // The hitch is 1 m behind an axle on a radius of 102 m, and 4 m ahead of the trailer's.
    let radius = run.until(20.0).b().position.distance([0.0, 200.0, 0.0].into());
    assert_near(radius, (102.0_f64 * 102.0 + 1.0 - 16.0).sqrt(), 0.01);
}

#[test]
fn a_released_entity_stays_where_it_is_observed_and_others_react_to_that() {
    let near = r#"<RelativeDistanceCondition entityRef="b" relativeDistanceType="longitudinal" coordinateSystem="road" freespace="false" rule="lessThan" value="5"/>"#;
    let events =
        [event("near", "parallel", &change_speed("step", "time", 0.0, 1.0), &by_entity("a", near))];
    let mut run =
        Run::of(&scenario(&rolling(-1, 20.0, 10.0), &rolling(-2, 80.0, 0.0), &act(&events)));
    run.player.release(A);
    assert_eq!(run.until(1.0).a().position.x, 20.0);
    let seen = Observation {
        position: [77.0, -2.0, 0.0].into(),
        angles: [0.0; 3],
        velocity: [3.0, 0.0, 0.0].into(),
    };
    run.player.observe(A, seen);
    assert_eq!((run.until(2.0).starts("near"), run.a().speed), (vec![1.05], 3.0));
    assert!(run.warnings[0].contains("no longer moves `a`"));
}

#[test]
fn a_random_route_takes_each_way_for_some_seed() {
    let a = [
        rolling(-1, 295.0, 10.0),
        vec![within("PrivateAction RoutingAction", "<RandomRouteAction/>")],
    ];
    let board =
        std::sync::Arc::new(read(&scenario(&a.concat(), &rolling(1, 0.0, 0.0), "")).unwrap());
    let turns = |seed| {
        let mut player = Player::new(board.clone(), seed).unwrap();
        player.step(4.0);
        player.state(A).position.y > 0.0
    };
    assert!((4..=16).contains(&(0..20).filter(|&seed| turns(seed)).count()));
}
