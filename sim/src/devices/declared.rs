use autosim_protocol::tree::{Access, Kind, ValueSpec};

/// One value of a kind of device or entity.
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

pub(crate) const MOTION: ValueDecl = ValueDecl::new(
    "motion",
    Kind::Motion,
    "",
    "The part's pose, speed, steering and lamps, for pictures",
);

impl ValueDecl {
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
        }
    }

    pub const fn number(name: &'static str, unit: &'static str, about: &'static str) -> Self {
        Self::new(name, Kind::Number, unit, about)
    }

    pub const fn flag(name: &'static str, about: &'static str) -> Self {
        Self::new(name, Kind::Bool, "", about)
    }

    pub const fn writable(self) -> Self {
        Self { access: Access::Write, ..self }
    }

    pub const fn drawn(self) -> Self {
        Self { access: Access::Drawn, ..self }
    }

    pub const fn internal(self) -> Self {
        Self { access: Access::Internal, ..self }
    }

    pub const fn within(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    pub const fn one_of(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    pub const fn noisy(self) -> Self {
        Self { noisy: Noisy::ByDefault, ..self }
    }

    pub const fn noisy_when_named(self) -> Self {
        Self { noisy: Noisy::WhenNamed, ..self }
    }

    /// As the node tree has it, under `parent`, which may be empty.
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
