use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::str::FromStr;

use crate::host::Host;
use crate::{Data, Error, ErrorKind, Kind, Result, Settable, Value};

/// A program's robot, and its window on the rest of the world.
///
/// A path is looked up within the robot first (`chassis.drive.steer`), and then in the whole tree
/// (`other.chassis.speedometer.speed`, `world.hour`).
pub struct Robot<'a> {
    pub(crate) host: &'a mut dyn Host,
}

/// A path that has been looked up, and found to hold a `T`.
pub struct Handle<T> {
    index: u32,
    holds: PhantomData<fn() -> T>,
}

/// A path, or a [`Handle`].
pub trait Address<T> {
    fn handle(self, robot: &mut Robot) -> Result<Handle<T>>;
}

impl<'a> Robot<'a> {
    #[doc(hidden)]
    pub fn new(host: &'a mut dyn Host) -> Self {
        Self { host }
    }

    pub fn name(&self) -> &str {
        &self.host.identity().name
    }

    /// As the world file or `--arg` gave them.
    pub fn arguments(&self) -> &[String] {
        self.host.note_argument(None);
        &self.host.identity().arguments
    }

    /// The value of the last argument of the form `key=value`, if there is one.
    ///
    /// An argument that the program has not read by the end of its first step gets a warning.
    pub fn argument<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>> {
        self.host.note_argument(Some(key));
        let mut newest_first = self.host.identity().arguments.iter().rev();
        let found = newest_first.find_map(|it| it.strip_prefix(key)?.strip_prefix('='));
        let Some(value) = found else { return Ok(None) };
        value.trim().parse().map(Some).map_err(|error| {
            Error::of_kind(ErrorKind::BadInput, format!("the argument `{key}={value}`: {error}"))
        })
    }

    /// Made from the world's seed and the robot's name. Seed all randomness with it.
    pub fn seed(&self) -> u64 {
        self.host.identity().seed
    }

    /// Control ticks since the run began.
    pub fn tick(&self) -> u64 {
        self.host.clock().tick
    }

    /// Simulated seconds since the run began.
    pub fn time(&self) -> f64 {
        self.host.clock().time
    }

    /// Simulated seconds from one control tick to the next.
    pub fn period(&self) -> f64 {
        self.host.clock().period
    }

    /// Looks `path` up once, and checks its type.
    pub fn handle<T: Data>(&mut self, path: &str) -> Result<Handle<T>> {
        match self.host.find(path)? {
            (index, kind) if kind == T::KIND => Ok(Handle { index, holds: PhantomData }),
            (_, kind) => Err(wrong_type(&format!("`{path}`"), kind, T::KIND)),
        }
    }

    /// The type of the value at `path`.
    pub fn kind(&mut self, path: &str) -> Result<Kind> {
        Ok(self.host.find(path)?.1)
    }

    /// A value at this tick. The first read switches its sensor on, for as long as the program runs.
    pub fn get<T: Data>(&mut self, at: impl Address<T>) -> Result<T> {
        let value = self.peek(at)?;
        T::from_value(value).ok_or_else(|| wrong_type("the value", value.kind(), T::KIND))
    }

    /// As [`Self::get`], without a copy.
    pub fn peek<T: Data>(&mut self, at: impl Address<T>) -> Result<Value<'_>> {
        let handle = at.handle(self)?;
        self.host.get(handle.index)
    }

    /// Sets an actuator of this robot, or of an entity that it has claimed.
    ///
    /// A number out of range is clamped. NaN and infinity are refused.
    pub fn set<V: Settable>(&mut self, at: impl Address<V::Data>, value: V) -> Result<()> {
        let handle = at.handle(self)?;
        self.host.set(handle.index, value.to_value())
    }

    /// The names one level below `path`. Those below `""` are the world's entities.
    pub fn list(&mut self, path: &str) -> Result<Vec<String>> {
        self.host.list(path)
    }

    /// Takes control of one more robot, traffic car, pedestrian or signal, if no one else has it.
    pub fn claim(&mut self, entity: &str) -> Result<()> {
        self.host.claim(entity)
    }

    /// Shows `value` to everyone as `ROBOT.program.NAME`, from the next tick on.
    pub fn publish(&mut self, name: &str, value: impl Settable) -> Result<()> {
        self.host.publish(name, value.to_value())
    }

    /// Adds a line to the run's messages.
    pub fn log(&mut self, text: impl Display) {
        self.host.log(&text.to_string());
    }

    /// In a `main` loop, waits until the first later tick by which `seconds` have been simulated.
    ///
    /// When the run ends it gives an error of the kind [`ErrorKind::Stopped`], for `?` to pass on.
    pub fn sleep(&mut self, seconds: f64) -> Result<()> {
        self.host.sleep(seconds)
    }
}

fn wrong_type(subject: &str, holds: Kind, asked: Kind) -> Error {
    let holds = holds.rust_type();
    let asked = asked.rust_type();
    Error::of_kind(ErrorKind::WrongType, format!("{subject} holds {holds}, not {asked}"))
}

impl<T> Address<T> for Handle<T> {
    #[inline]
    fn handle(self, _: &mut Robot) -> Result<Self> {
        Ok(self)
    }
}

impl<T: Data, P: AsRef<str> + ?Sized> Address<T> for &P {
    fn handle(self, robot: &mut Robot) -> Result<Handle<T>> {
        robot.handle(self.as_ref())
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handle<T> {}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Handle({})", self.index)
    }
}
