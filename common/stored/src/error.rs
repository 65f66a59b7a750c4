use std::fmt::Display;

/// Why a document cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It is cut off, or is not what was expected.
    #[error("it is damaged")]
    Damaged,
    /// It has a field or a variant that a later release added. Skipping that would lose it.
    #[error("it holds `{}`, which this AutoSim does not know; upgrade AutoSim", .0.escape_debug())]
    UnknownName(Box<str>),
}

impl Error {
    pub(crate) fn unknown(name: &str) -> Self {
        const MAX_SHOWN_BYTES: usize = 60;
        Self::UnknownName(name[..name.floor_char_boundary(MAX_SHOWN_BYTES)].into())
    }
}

impl serde::de::Error for Error {
    fn custom<T: Display>(_: T) -> Self {
        Self::Damaged
    }

    fn unknown_variant(name: &str, _: &'static [&'static str]) -> Self {
        Self::unknown(name)
    }

    fn unknown_field(name: &str, _: &'static [&'static str]) -> Self {
        Self::unknown(name)
    }
}

impl serde::ser::Error for Error {
    fn custom<T: Display>(_: T) -> Self {
        Self::Damaged
    }
}
