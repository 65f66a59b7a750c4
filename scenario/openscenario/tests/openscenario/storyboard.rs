//! States, priorities, execution counts and signal controllers.

use autosim_openscenario::model::ObjectId;

use crate::harness::*;

fn play(acts: &str) -> Run {
    Run::of(&scenario(&rolling(-1, 0.0, 10.0), &rolling(-2, 0.0, 5.0), acts))
}

fn stage(kind: &str, name: &str, state: &str) -> String {
    by_value(&format!(
        r#"<StoryboardElementStateCondition storyboardElementType="{kind}" storyboardElementRef="{name}" state="{state}"/>"#
    ))
}

fn repeated(event: String, times: u32) -> String {
    event.replacen("<Event ", &format!(r#"<Event maximumExecutionCount="{times}" "#), 1)
}

/// It takes 4 s.
fn speeding_up() -> String {
    event("first", "parallel", &change_speed("linear", "time", 4.0, 18.0), "")
}

#[test]
fn a_priority_says_what_becomes_of_a_running_event() {
    let cases = [
        // The second event's starts, the speed at the end, and the transition that is seen.
        ("override", vec![1.0], 12.0, ("first", "stopTransition", 1.0)),
        ("parallel", vec![1.0], 18.0, ("first", "endTransition", 4.0)),
        ("skip", vec![], 18.0, ("second", "skipTransition", 1.0)),
    ];
    for (priority, starts, speed, (name, transition, time)) in cases {
        let second = event("second", priority, &count(), &from(1.0));
        let seen = event("seen", "parallel", &count(), &stage("event", name, transition));
        let mut run = play(&act(&[speeding_up(), second, seen]));
        assert_near(run.until(6.0).a().speed, speed, 1e-6);
        assert_eq!((run.starts("second"), run.starts("seen")), (starts, vec![time]), "{priority}");
    }
}

#[test]
fn a_new_action_stops_the_one_that_controls_the_same() {
    let second =
        event("second", "parallel", &change_speed("linear", "rate", 1.0, 10.0), &from(1.0));
    let seen = event(
        "seen",
        "parallel",
        &count(),
        &stage("action", "first::first action", "stopTransition"),
    );
    let mut run = play(&act(&[speeding_up(), second, seen]));
    assert_near(run.until(2.0).a().speed, 11.0, 1e-6);
    assert_eq!(run.starts("seen"), [1.0]);
}

#[test]
fn events_and_groups_run_as_often_as_they_may() {
    let six = by_value(r#"<VariableCondition variableRef="n" rule="equalTo" value="6"/>"#);
    let counting = act(&[repeated(event("e", "parallel", &count(), &from(1.0)), 3)]);
    let counting = counting.replace(r#"maximumExecutionCount="1""#, r#"maximumExecutionCount="2""#);
    let mut run = play(&(counting + &act(&[event("six", "parallel", &count(), &six)])));
    assert_eq!(run.until(3.0).starts("e"), [1.0, 1.05, 1.1, 1.15, 1.2, 1.25]);
    assert_eq!(run.starts("six"), [1.25]);
}

#[test]
fn one_transition_fires_a_repeating_event_once() {
    let first = event("first", "parallel", &count(), &from(1.0));
    let echo = repeated(
        event("echo", "parallel", &count(), &stage("event", "first", "startTransition")),
        9,
    );
    assert_eq!(play(&act(&[first, echo])).until(3.0).starts("echo"), [1.0]);
}

#[test]
fn an_acts_stop_trigger_stops_all_within_it() {
    let stop = within("StopTrigger ConditionGroup", &from(2.0));
    let acts = act(&[speeding_up(), event("late", "parallel", &count(), &from(3.0))]);
    let mut run = play(&acts.replace("</Act>", &(stop + "</Act>")));
    assert_near(run.until(6.0).a().speed, 14.0, 1e-6);
    assert!(run.starts("late").is_empty() && !run.player.has_stopped());
}

#[test]
fn the_entity_that_triggers_an_act_can_be_its_actor() {
    let slow = by_entity("b", r#"<SpeedCondition rule="lessThan" value="6"/>"#);
    let slow = slow.replace("<EntityRef", r#"<EntityRef entityRef="a"/><EntityRef"#);
    let acts = act(&[event("halt", "parallel", &change_speed("step", "time", 0.0, 0.0), "")]);
    let acts = acts.replace(r#""false"><EntityRef entityRef="a"/>"#, r#""true">"#);
    let run =
        play(&acts.replace("</Act>", &(within("StartTrigger ConditionGroup", &slow) + "</Act>")));
    assert_eq!((run.a().speed, run.b().speed), (10.0, 0.0));
}

#[test]
fn signal_controllers_cycle_after_their_delays_and_can_be_switched() {
    let phases = |id| {
        format!(
            r#"<Phase name="go" duration="2"><TrafficSignalState trafficSignalId="{id}" state="off;off;on"/></Phase>
        <Phase name="stop" duration="3"><TrafficSignalState trafficSignalId="{id}" state="on;off;off"/></Phase>"#
        )
    };
    let controllers = format!(
        r#"<TrafficSignals><TrafficSignalController name="x" delay="1">{}</TrafficSignalController>
        <TrafficSignalController name="y" delay="0.5" reference="x">{}</TrafficSignalController></TrafficSignals></RoadNetwork>"#,
        phases(7),
        phases(8)
    );
    let green = condition(
        "rising",
        0.0,
        &within("ByValueCondition", r#"<TrafficSignalCondition name="8" state="off;off;on"/>"#),
    );
    let switch = r#"<TrafficSignalControllerAction trafficSignalControllerRef="y" phase="stop"/>"#;
    let switch = event(
        "switch",
        "parallel",
        &within("GlobalAction InfrastructureAction TrafficSignalAction", switch),
        &from(7.0),
    );
    let acts = act(&[repeated(event("green", "parallel", &count(), &green), 9), switch]);
    let text = scenario(&rolling(-1, 0.0, 0.0), &rolling(1, 0.0, 0.0), &acts)
        .replace("</RoadNetwork>", &controllers);
    assert_eq!(Run::of(&text).until(16.0).starts("green"), [1.5, 6.5, 10.0, 15.0]);
}

#[test]
fn entities_come_and_go_and_a_clone_goes_on_as_the_original_does() {
    let present = |run: &Run| [0, 1, 2].map(|id| run.player.state(ObjectId(id)).is_present);
    let mut run = Run::of(include_str!("tour.xosc"));
    assert_eq!(present(&run), [true, true, false]);
    assert_eq!(present(run.until(2.5)), [true; 3]);
    let mut clone = run.clone();
    assert_eq!(present(run.until(99.0)), [true, false, true]);
    assert_eq!((run.player.time(), run.starts("leave")), (6.0, vec![5.0]));
    assert_eq!(format!("{:?}", clone.until(99.0).b()), format!("{:?}", run.b()));
    assert_eq!((run.warnings, run.player.storyboard().warnings.clone()), (vec![], vec![]));
}

#[test]
fn a_name_that_repeats_means_the_nearest_element_unless_it_has_its_parents() {
    let pair = |time, act_name: &str, name| {
        let echo = event(act_name, "parallel", &count(), &stage("event", name, "startTransition"));
        act(&[event("e", "parallel", &count(), &from(time)), echo])
            .replace(r#""act""#, &format!("{act_name:?}"))
    };
    let acts = [pair(1.0, "x", "e"), pair(2.0, "y", "e"), pair(3.0, "z", "x::group::maneuver::e")];
    let mut run = play(&acts.concat());
    run.until(4.0);
    assert_eq!(["x", "y", "z"].map(|name| run.starts(name)), [[1.0], [2.0], [1.0]]);
}
