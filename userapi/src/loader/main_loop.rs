//! Runs a `main` loop as a stepped controller. The loop's thread runs only while `step` waits for
//! it, and `step` makes its calls for it, so the result is as repeatable as any other.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use crate::host::{AutosimPlacement, Clock, Host, Identity, Running, ShapeData};
use crate::map_query::{MapQuery, MapTable, MapTableBuffer};
use crate::{Error, ErrorKind, Kind, Result, Robot, Value};

/// As much as a process's main thread usually has.
const STACK_BYTES: usize = 8 << 20;
/// A sum of periods may fall short of a sleep's end by rounding; in seconds.
const ROUNDING: f64 = 1e-9;
/// How long a loop may take to tidy up once the run has ended.
const TIME_TO_RETURN: Duration = Duration::from_secs(2);

type Work = Box<dyn FnOnce(&mut dyn Host) -> Result<()> + Send>;
type Question = Box<dyn FnOnce(&mut dyn Host) + Send>;

enum Call {
    Ask(Question),
    /// A shape that the host has taken, to draw again while the loop sleeps.
    Keep(ShapeData),
    SleepUntil(f64),
    Return(Result<()>),
}

pub struct MainLoop {
    calls: Receiver<Call>,
    /// `None` once the loop has returned.
    wake: Option<Sender<Clock>>,
    wake_at: f64,
    /// What the loop drew before it last went to sleep.
    shapes: Vec<ShapeData>,
}

/// The loop's stand-in for the real host.
struct Proxy {
    identity: Identity,
    clock: Clock,
    calls: Sender<Call>,
    wake: Receiver<Clock>,
    got: Owned,
    map_answer: MapTableBuffer,
}

enum Owned {
    Single(Value<'static>),
    Text(String),
    Numbers(Vec<f64>),
    Floats(Vec<f32>),
    Labels(Vec<u32>),
    Bytes(Vec<u8>),
}

impl MainLoop {
    pub fn spawn(robot: &mut Robot, work: Work) -> Result<Self> {
        let (call, calls) = channel();
        let (wake, woken) = channel();
        let identity = robot.host.identity().clone();
        let thread = std::thread::Builder::new().name(identity.name.clone());
        thread.stack_size(STACK_BYTES).spawn(move || {
            let Ok(clock) = woken.recv() else { return };
            let got = Owned::Bytes(Vec::new());
            let map_answer = MapTableBuffer::default();
            let mut proxy = Proxy { identity, clock, calls: call, wake: woken, got, map_answer };
            let result = Error::catch(|| work(&mut proxy));
            let _ = proxy.calls.send(Call::Return(result));
        })?;
        Ok(Self { calls, wake: Some(wake), wake_at: 0.0, shapes: Vec::new() })
    }
}

impl Running for MainLoop {
    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let Some(wake) = self.wake.as_ref().filter(|_| robot.time() + ROUNDING >= self.wake_at)
        else {
            return self.shapes.iter().try_for_each(|shape| robot.host.draw(shape));
        };
        self.shapes.clear();
        wake.send(robot.host.clock())?;
        loop {
            match self.calls.recv()? {
                Call::Ask(question) => question(robot.host),
                Call::Keep(shape) => self.shapes.push(shape),
                Call::SleepUntil(time) => {
                    self.wake_at = time;
                    return Ok(());
                }
                Call::Return(result) => {
                    self.wake = None;
                    return result;
                }
            }
        }
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Err(Error::new("a `main` loop cannot be saved; write it as a `step` controller"))
    }

    fn restore(&mut self, _: &[u8]) -> Result<()> {
        Err(Error::new("a `main` loop cannot be resumed"))
    }
}

impl Drop for MainLoop {
    fn drop(&mut self) {
        self.wake = None;
        let deadline = std::time::Instant::now() + TIME_TO_RETURN;
        let left = || deadline.checked_duration_since(std::time::Instant::now());
        while left().is_some_and(|left| self.calls.recv_timeout(left).is_ok()) {}
    }
}

fn stopped() -> Error {
    Error::of_kind(ErrorKind::Stopped, "the run has ended")
}

impl Proxy {
    fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut dyn Host) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = channel();
        let call = Call::Ask(Box::new(move |host| drop(answer.send(question(host)))));
        self.calls.send(call).map_err(|_| stopped())?;
        answered.recv().map_err(|_| stopped())?
    }
}

impl Host for Proxy {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn clock(&self) -> Clock {
        self.clock
    }

    fn find(&mut self, path: &str) -> Result<(u32, Kind)> {
        let path = path.to_owned();
        self.ask(move |host| host.find(&path))
    }

    fn get(&mut self, handle: u32) -> Result<Value<'_>> {
        self.got = self.ask(move |host| host.get(handle).map(Owned::of))?;
        Ok(self.got.value())
    }

    fn set(&mut self, handle: u32, value: Value<'_>) -> Result<()> {
        let value = Owned::of(value);
        self.ask(move |host| host.set(handle, value.value()))
    }

    fn list(&mut self, path: &str) -> Result<Vec<String>> {
        let path = path.to_owned();
        self.ask(move |host| host.list(&path))
    }

    fn claim(&mut self, entity: &str) -> Result<()> {
        let entity = entity.to_owned();
        self.ask(move |host| host.claim(&entity))
    }

    fn publish(&mut self, name: &str, value: Value<'_>) -> Result<()> {
        let name = name.to_owned();
        let value = Owned::of(value);
        self.ask(move |host| host.publish(&name, value.value()))
    }

    fn log(&mut self, text: &str) {
        let text = text.to_owned();
        let _ = self.calls.send(Call::Ask(Box::new(move |host| host.log(&text))));
    }

    fn spawn(
        &mut self,
        name: &str,
        robot_type: &str,
        as_traffic: bool,
        placement: AutosimPlacement,
    ) -> Result<()> {
        let name = name.to_owned();
        let robot_type = robot_type.to_owned();
        self.ask(move |host| host.spawn(&name, &robot_type, as_traffic, placement))
    }

    fn place(&mut self, entity: &str, placement: AutosimPlacement) -> Result<()> {
        let entity = entity.to_owned();
        self.ask(move |host| host.place(&entity, placement))
    }

    fn remove(&mut self, entity: &str) -> Result<()> {
        let entity = entity.to_owned();
        self.ask(move |host| host.remove(&entity))
    }

    fn draw(&mut self, shape: &ShapeData) -> Result<()> {
        let shape = shape.clone();
        let shape = self.ask(move |host| host.draw(&shape).map(|()| shape))?;
        self.calls.send(Call::Keep(shape)).map_err(|_| stopped())
    }

    fn note_argument(&self, key: Option<&str>) {
        let key = key.map(str::to_owned);
        let _ =
            self.calls.send(Call::Ask(Box::new(move |host| host.note_argument(key.as_deref()))));
    }

    fn query_map(&mut self, query: MapQuery, numbers: &[f64], text: &str) -> Result<MapTable<'_>> {
        let numbers = numbers.to_vec();
        let text = text.to_owned();
        self.map_answer =
            self.ask(move |host| Ok(host.query_map(query, &numbers, &text)?.into()))?;
        Ok(self.map_answer.table())
    }

    fn sleep(&mut self, seconds: f64) -> Result<()> {
        if seconds.is_nan() {
            return Err(Error::of_kind(ErrorKind::Refused, "cannot sleep for NaN seconds"));
        }
        self.calls.send(Call::SleepUntil(self.clock.time + seconds)).map_err(|_| stopped())?;
        self.clock = self.wake.recv().map_err(|_| stopped())?;
        Ok(())
    }
}

impl Owned {
    fn of(value: Value<'_>) -> Self {
        match value {
            Value::Bool(flag) => Self::Single(Value::Bool(flag)),
            Value::Integer(integer) => Self::Single(Value::Integer(integer)),
            Value::Number(number) => Self::Single(Value::Number(number)),
            Value::Motion(motion) => Self::Single(Value::Motion(motion)),
            Value::Text(text) => Self::Text(text.into()),
            Value::Numbers(items) => Self::Numbers(items.into()),
            Value::Floats(items) => Self::Floats(items.into()),
            Value::Labels(items) => Self::Labels(items.into()),
            Value::Bytes(items) => Self::Bytes(items.into()),
        }
    }

    fn value(&self) -> Value<'_> {
        match self {
            Self::Single(value) => *value,
            Self::Text(text) => Value::Text(text),
            Self::Numbers(items) => Value::Numbers(items),
            Self::Floats(items) => Value::Floats(items),
            Self::Labels(items) => Value::Labels(items),
            Self::Bytes(items) => Value::Bytes(items),
        }
    }
}
