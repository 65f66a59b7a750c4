//! Driving with the arrow keys, or W, A, S and D.

use autosim_protocol::tree::{EntityId, Value};
use autosim_world::Lamps;
use eframe::egui::{Context, Key};

use crate::tree_view::TreeView;

/// The steering's full lock, in radians.
const FULL_LOCK: f64 = 0.6;
/// At speed, a held key steers no harder than gives about this, in m/s², with this wheelbase.
const MAX_LATERAL_ACCELERATION: f64 = 8.0;
const WHEELBASE: f64 = 2.8;
/// The seconds in which a held key reaches its lock.
const STEERING_TIME: f64 = 0.4;
/// Slower than this, the other pedal changes gear, in m/s.
const STANDSTILL: f64 = 0.3;

/// Which driving keys are held.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Keys {
    forward: bool,
    back: bool,
    left: bool,
    right: bool,
    handbrake: bool,
}

impl Keys {
    pub fn held(context: &Context) -> Self {
        if context.text_edit_focused() {
            return Self::default();
        }
        let down =
            |keys: &[Key]| context.input(|input| keys.iter().any(|&key| input.key_down(key)));
        Self {
            forward: down(&[Key::ArrowUp, Key::W]),
            back: down(&[Key::ArrowDown, Key::S]),
            left: down(&[Key::ArrowLeft, Key::A]),
            right: down(&[Key::ArrowRight, Key::D]),
            handbrake: down(&[Key::Space]),
        }
    }

    pub fn any(self) -> bool {
        self != Self::default()
    }
}

/// The pedals, steering and gear that the keys command.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Controls {
    throttle: f64,
    brake: f64,
    steer: f64,
    handbrake: bool,
    reverse: bool,
}

/// Drives one robot, which the viewer has claimed.
#[derive(Default)]
pub(super) struct Keyboard {
    sent: Option<Controls>,
}

impl Keyboard {
    /// Sends what has changed, and says whether the controls are still moving.
    pub fn drive(
        &mut self,
        tree_view: &mut TreeView,
        robot: EntityId,
        keys: Keys,
        speed: f64,
        seconds: f64,
    ) -> bool {
        let controls = self.sent.unwrap_or_default().after(keys, speed, seconds);
        let before = self.sent.replace(controls);
        for (index, (name, number)) in controls.values().into_iter().enumerate() {
            if before.is_none_or(|before| before.values()[index].1 != number)
                && let Some(node) = tree_view.find(robot, &format!(".drive.{name}"))
            {
                tree_view.set(node, Value::Number(number));
            }
        }
        before != Some(controls)
    }
}

/// Turns each lamp whose key was pressed on or off.
pub(super) fn switch_lamps(context: &Context, tree_view: &TreeView, robot: EntityId, lit: Lamps) {
    let switches = [
        (Key::H, "head", Lamps::HEAD),
        (Key::Q, "left", Lamps::LEFT),
        (Key::E, "right", Lamps::RIGHT),
    ];
    for (key, name, lamp) in switches {
        if pressed(context, key)
            && let Some(node) = tree_view.find(robot, &format!(".lights.{name}"))
        {
            tree_view.set(node, Value::Bool(!lit.has(lamp)));
        }
    }
}

/// Whether a key has just gone down, other than in a text field.
pub(super) fn pressed(context: &Context, key: Key) -> bool {
    !context.text_edit_focused() && context.input(|input| input.key_pressed(key))
}

impl Controls {
    fn values(self) -> [(&'static str, f64); 5] {
        [
            ("throttle", self.throttle),
            ("brake", self.brake),
            ("steer", self.steer),
            ("handbrake", u8::from(self.handbrake).into()),
            ("reverse", u8::from(self.reverse).into()),
        ]
    }

    fn after(self, keys: Keys, speed: f64, seconds: f64) -> Self {
        let changes_gear = speed.abs() < STANDSTILL && keys.forward != keys.back;
        let reverse = if changes_gear { keys.back } else { self.reverse };
        let (go, stop) =
            if reverse { (keys.back, keys.forward) } else { (keys.forward, keys.back) };
        let lock = (MAX_LATERAL_ACCELERATION * WHEELBASE / (speed * speed)).min(FULL_LOCK);
        let wanted = lock * f64::from(i8::from(keys.left) - i8::from(keys.right));
        let step = lock.max(self.steer.abs()) * seconds / STEERING_TIME;
        Self {
            throttle: u8::from(go && !stop).into(),
            brake: u8::from(stop).into(),
            steer: wanted.clamp(self.steer - step, self.steer + step),
            handbrake: keys.handbrake,
            reverse,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_down_key_brakes_a_moving_car_and_reverses_a_standing_one() {
        let back = Keys { back: true, ..Keys::default() };
        let moving = Controls::default().after(back, 10.0, 0.02);
        assert_eq!((moving.brake, moving.throttle, moving.reverse), (1.0, 0.0, false));
        let standing = moving.after(back, 0.0, 0.02);
        assert_eq!((standing.brake, standing.throttle, standing.reverse), (0.0, 1.0, true));
    }

    #[test]
    fn a_held_key_steers_less_at_speed_and_the_wheel_returns_to_straight() {
        let left = Keys { left: true, ..Keys::default() };
        let hold =
            |from, keys, speed| (0..100).fold(from, |it: Controls, _| it.after(keys, speed, 0.02));
        assert_eq!(hold(Controls::default(), left, 0.0).steer, FULL_LOCK);
        let fast = hold(Controls::default(), left, 30.0);
        assert!((fast.steer / WHEELBASE * 30.0 * 30.0 - MAX_LATERAL_ACCELERATION).abs() < 1e-9);
        assert_eq!(hold(fast, Keys::default(), 30.0).steer, 0.0);
    }
}
