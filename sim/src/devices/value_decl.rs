//! The declaration of a value in the node tree.

use autosim_protocol::tree::{Access, Kind, Value, ValueSpec};

use crate::actor::Actor;

/// A function that gives an actor a value which has passed its declaration's checks.
#[derive(Clone, Copy)]
enum Setter {
    Whole(fn(&mut Actor, Value)),
    /// It is also told which of the robot's drives or links the device is on.
    OfUnit(fn(&mut Actor, usize, Value)),
}

/// The declaration of one value of a kind of device or entity.
#[derive(Clone, Copy)]
pub(crate) struct ValueDecl {
    pub name: &'static str,
    pub(super) kind: Kind,
    pub(super) access: Access,
    pub(super) unit: &'static str,
    pub(super) range: Option<(f64, f64)>,
    pub(super) choices: &'static [&'static str],
    pub(super) noisy: Noisy,
    pub(super) about: &'static str,
    setter: Option<Setter>,
    /// It came after the first release, so its slot follows those of all values that did not.
    pub is_added: bool,
}

/// Which of a sensor's noises reach a value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Noisy {
    Never,
    /// Those that name it in `values`.
    WhenNamed,
    /// Those too that name no values.
    ByDefault,
}

/// The value that every part has.
pub(crate) const MOTION: ValueDecl = ValueDecl::new(
    "motion",
    Kind::Motion,
    "",
    "The part's pose, speed, steering and lamps, for drawing",
);

impl ValueDecl {
    /// A value that can only be read.
    pub const fn new(
        name: &'static str,
        kind: Kind,
        unit: &'static str,
        about: &'static str,
    ) -> Self {
        Self {
            name,
            kind,
            access: Access::Read,
            unit,
            range: None,
            choices: &[],
            noisy: Noisy::Never,
            about,
            setter: None,
            is_added: false,
        }
    }

    /// Marks a value that came after the first release. Saves and recordings name values by slot,
    /// so the earlier ones must keep theirs.
    pub const fn added(self) -> Self {
        Self { is_added: true, ..self }
    }

    /// A number that can only be read.
    pub const fn number(name: &'static str, unit: &'static str, about: &'static str) -> Self {
        Self::new(name, Kind::Number, unit, about)
    }

    /// A boolean that can only be read.
    pub const fn flag(name: &'static str, about: &'static str) -> Self {
        Self::new(name, Kind::Bool, "", about)
    }

    /// Lets a value of the world, a signal or the road be set. A device's takes [`Self::set_by`].
    pub const fn writable(self) -> Self {
        Self { access: Access::Write, ..self }
    }

    /// Lets a device's value be set, by this function.
    pub const fn set_by(self, setter: fn(&mut Actor, Value)) -> Self {
        Self { setter: Some(Setter::Whole(setter)), ..self.writable() }
    }

    /// As [`Self::set_by`], for a function that needs [`super::MountedDevice::unit`].
    pub const fn set_by_unit(self, setter: fn(&mut Actor, usize, Value)) -> Self {
        Self { setter: Some(Setter::OfUnit(setter)), ..self.writable() }
    }

    /// Sets a device's value.
    pub fn set(&self, actor: &mut Actor, unit: usize, value: Value) {
        match self.setter.expect("every writable value of a device is tested") {
            Setter::Whole(set) => set(actor, value),
            Setter::OfUnit(set) => set(actor, unit, value),
        }
    }

    /// Leaves the value to the reader's host, which draws it.
    pub const fn drawn(self) -> Self {
        Self { access: Access::Drawn, ..self }
    }

    /// Hides the value from users.
    pub const fn internal(self) -> Self {
        Self { access: Access::Internal, ..self }
    }

    /// Gives the value a range, to which it is clamped.
    pub const fn within(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    /// Limits a text to these choices.
    pub const fn one_of(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    /// Lets all of its sensor's noises reach the value.
    pub const fn noisy(self) -> Self {
        Self { noisy: Noisy::ByDefault, ..self }
    }

    /// Lets only the noises that name the value reach it.
    pub const fn noisy_when_named(self) -> Self {
        Self { noisy: Noisy::WhenNamed, ..self }
    }

    /// Its entry in the node tree, under `parent`, which may be empty.
    pub fn spec(&self, parent: &str) -> ValueSpec {
        ValueSpec {
            path: if parent.is_empty() {
                self.name.into()
            } else {
                format!("{parent}.{}", self.name)
            },
            kind: self.kind,
            access: self.access,
            unit: self.unit.into(),
            range: self.range,
            choices: self.choices.iter().map(|&choice| choice.into()).collect(),
            about: self.about.into(),
        }
    }
}
