//! When each kind of condition first holds.

use crate::harness::*;

/// `a` starts at s = 20 and 10 m/s, and `b` in the next lane at s = 80 and 5 m/s.
fn first_time(condition: &str, a_does: &[String]) -> Option<f64> {
    let a = [&rolling(-1, 20.0, 10.0), a_does].concat();
    let mut run = Run::of(&scenario(
        &a,
        &rolling(-2, 80.0, 5.0),
        &act(&[event("e", "parallel", &count(), condition)]),
    ));
    run.until(45.0).starts("e").first().copied()
}

#[track_caller]
fn check(entity: &str, inner: &str, a_does: &[String], time: Option<f64>) {
    assert_eq!(first_time(&by_entity(entity, inner), a_does), time, "{inner}");
}

#[test]
fn distances_and_times_to_another_entity() {
    let to_b = r#"entityRef="b" rule="lessOrEqual""#;
    let target = r#"<TimeToCollisionConditionTarget><EntityRef entityRef="b"/></TimeToCollisionConditionTarget>"#;
    let cases = [
        (
            format!(
                r#"<RelativeDistanceCondition {to_b} value="10" freespace="false" relativeDistanceType="longitudinal"/>"#
            ),
            Some(10.0),
        ),
        (
            format!(
                r#"<RelativeDistanceCondition {to_b} value="11" freespace="true" relativeDistanceType="longitudinal" coordinateSystem="lane"/>"#
            ),
            Some(9.0),
        ),
        (
            format!(
                r#"<RelativeDistanceCondition {to_b} value="5" freespace="false" relativeDistanceType="euclidianDistance"/>"#
            ),
            Some(11.4),
        ),
        (
            format!(
                r#"<RelativeDistanceCondition {to_b} value="2" freespace="true" relativeDistanceType="lateral"/>"#
            ),
            Some(0.0),
        ),
        (
            format!(
                r#"<RelativeDistanceCondition {to_b} value="1.9" freespace="true" relativeDistanceType="lateral"/>"#
            ),
            None,
        ),
        (
            format!(
                r#"<TimeHeadwayCondition {to_b} value="2" freespace="false" alongRoute="true"/>"#
            ),
            Some(8.0),
        ),
        (
            format!(
                r#"<TimeToCollisionCondition rule="lessOrEqual" value="3" freespace="true" relativeDistanceType="longitudinal">{target}</TimeToCollisionCondition>"#
            ),
            Some(8.2),
        ),
        (r#"<RelativeSpeedCondition entityRef="b" rule="equalTo" value="5"/>"#.into(), Some(0.0)),
        (r#"<CollisionCondition><EntityRef entityRef="b"/></CollisionCondition>"#.into(), None),
    ];
    cases.iter().for_each(|(inner, time)| check("a", inner, &[], *time));
    let by_type = r#"<CollisionCondition><ByType type="vehicle"/></CollisionCondition>"#;
    check("a", by_type, &[teleport(&lane(1, -2, 20.0))], Some(11.2));
}

#[test]
fn a_distance_along_the_roads_goes_round_the_corner() {
    // It is 280 m to the junction, 5π m through it, and 50 m on.
    let inner = format!(
        r#"<DistanceCondition rule="lessOrEqual" value="${{300 + 5 * pi}}" freespace="false" coordinateSystem="road" relativeDistanceType="longitudinal"><Position>{}</Position></DistanceCondition>"#,
        lane(3, -1, 50.0)
    );
    check("a", &inner, &[], Some(3.0));
}

#[test]
fn the_states_of_one_entity() {
    let braking = [change_speed("linear", "rate", 2.0, 0.0)];
    let reach = format!(
        r#"<ReachPositionCondition tolerance="2"><Position>{}</Position></ReachPositionCondition>"#,
        lane(1, -1, 52.0)
    );
    check("a", &reach, &[], Some(3.0));
    check("a", r#"<TraveledDistanceCondition value="25"/>"#, &[], Some(2.5));
    check("a", r#"<SpeedCondition rule="lessOrEqual" value="6"/>"#, &braking, Some(2.0));
    check("a", r#"<AccelerationCondition rule="lessThan" value="-1.9"/>"#, &braking, Some(0.05));
    check("a", r#"<StandStillCondition duration="1"/>"#, &braking, Some(6.0));
    check("a", r#"<EndOfRoadCondition duration="2"/>"#, &[teleport(&lane(2, -1, 90.1))], Some(3.0));
    check("a", r#"<OffroadCondition duration="1"/>"#, &[], None);
    check(
        "a",
        r#"<OffroadCondition duration="1"/>"#,
        &[teleport(r#"<RoadPosition roadId="1" s="0" t="9"/>"#)],
        Some(1.0),
    );
    let heading = r#"<AngleCondition angleType="heading" angle="0.6" angleTolerance="0.1"/>"#;
    check("a", heading, &[teleport(&lane(4, -1, 0.2))], Some(5.1));
}

#[test]
fn a_lane_is_clear_if_it_exists_and_nobody_is_in_it() {
    let clear = |lane: i32, opposite: bool, is_freespace: bool| {
        format!(
            r#"<RelativeClearanceCondition oppositeLanes="{opposite}" freeSpace="{is_freespace}" distanceForward="100" distanceBackward="9.9">
            <RelativeLaneRange from="{lane}" to="{lane}"/></RelativeClearanceCondition>"#
        )
    };
    check("a", &clear(-1, false, false), &[], Some(14.0));
    check("a", &clear(-1, false, true), &[], Some(14.6));
    check("a", &clear(1, true, false), &[], Some(0.0));
    check("a", &clear(1, false, false), &[], None);
}

#[test]
fn edges_and_delays() {
    let time = |rule: &str| {
        within(
            "ByValueCondition",
            &format!(r#"<SimulationTimeCondition rule="{rule}" value="2"/>"#),
        )
    };
    let first = |edge, delay, rule| first_time(&condition(edge, delay, &time(rule)), &[]);
    assert_eq!(first("rising", 0.0, "greaterThan"), Some(2.05));
    assert_eq!(first("rising", 0.12, "greaterOrEqual"), Some(2.15));
    assert_eq!(first("none", 1.0, "lessThan"), Some(1.0));
    assert_eq!(first("rising", 0.0, "lessThan"), None);
    assert_eq!(first("falling", 1.0, "lessThan"), Some(3.0));
    assert_eq!(first("risingOrFalling", 0.0, "lessThan"), Some(2.0));
    // An edge lasts for one check, so that its group's other conditions must hold just then.
    assert_eq!(
        first_time(&(condition("rising", 0.0, &time("greaterThan")) + &from(3.0)), &[]),
        None
    );
}

#[test]
fn the_time_of_day_runs_on_over_the_end_of_a_month() {
    let clock = r#"<GlobalAction><EnvironmentAction><Environment name="night">
        <TimeOfDay animation="true" dateTime="2024-02-29T23:59:58"/></Environment></EnvironmentAction></GlobalAction>"#;
    let later =
        by_value(r#"<TimeOfDayCondition rule="greaterOrEqual" dateTime="2024-03-01T00:00:01"/>"#);
    let events = [event("set", "parallel", clock, ""), event("e", "parallel", &count(), &later)];
    let mut run = Run::of(&scenario(&rolling(-1, 0.0, 0.0), &rolling(1, 0.0, 0.0), &act(&events)));
    assert_eq!(run.until(5.0).starts("e"), [3.0]);
}
