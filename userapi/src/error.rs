use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub type Result<T> = std::result::Result<T, Error>;

/// Why a call, or a controller, failed. `?` turns any standard error into one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The numbers are the C ABI's statuses, where 0 is success.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The controller's own error, or one of no other kind.
    Other = 1,
    /// The path names nothing, or its entity has left the world.
    NoSuchPath = 2,
    /// The value is of another type or size.
    WrongType = 3,
    /// The value is read-only, is not finite, or belongs to an entity that is not claimed.
    Refused = 4,
    /// The run is over. A `main` loop should return.
    Stopped = 5,
    /// The program's arguments or files are wrong.
    BadInput = 6,
}

impl Error {
    pub fn new(message: impl fmt::Display) -> Self {
        Self::of_kind(ErrorKind::Other, message)
    }

    pub fn of_kind(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    /// Does `work`, and gives a panic in it as an error.
    #[doc(hidden)]
    pub fn catch<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
        catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|panic| Err(Self::new(format!("it panicked: {}", words_of(&*panic)))))
    }
}

fn words_of(panic: &dyn Any) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

impl ErrorKind {
    pub(crate) fn from_status(status: i32) -> Self {
        [Self::NoSuchPath, Self::WrongType, Self::Refused, Self::Stopped, Self::BadInput]
            .into_iter()
            .find(|&kind| kind as i32 == status)
            .unwrap_or(Self::Other)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}
