//! The library's side of the C ABI, which the export macros expand to.
#![allow(unsafe_code)]

use std::ffi::c_void;

use crate::abi::{
    ABI_VERSION, AutosimController, AutosimMapTable, AutosimRobot, AutosimValue, c_text, kind_from,
    malformed, read_text,
};
use crate::drawing::AutosimShape;
use crate::host::{AutosimPlacement, Clock, Host, Identity, NO_ARGUMENT, ShapeData};
use crate::map_query::{MapQuery, MapTable, MapTableBuffer};
use crate::{Controller, Error, ErrorKind, Kind, Result, Robot, Value};

/// Makes a [`Controller`] the one that this `cdylib` holds.
#[macro_export]
macro_rules! export_controller {
    ($controller:ty) => {
        $crate::export_table!($crate::export::stepping::<$controller>());
    };
}

/// Makes a `fn(&mut Robot) -> Result<()>` this `cdylib`'s program. It runs on a thread of its
/// own, calls [`Robot::sleep`] to let time pass, and cannot be saved.
#[macro_export]
macro_rules! export_main {
    ($main:path) => {
        $crate::export_table!({
            struct AutosimMain;
            impl $crate::export::Main for AutosimMain {
                const MAIN: fn(&mut $crate::Robot) -> $crate::Result<()> = $main;
            }
            $crate::export::looping::<AutosimMain>()
        });
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! export_table {
    ($table:expr) => {
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        extern "C" fn autosim_controller() -> *const $crate::abi::AutosimController {
            static TABLE: $crate::abi::AutosimController = $table;
            &TABLE
        }
    };
}

pub trait Main {
    const MAIN: fn(&mut Robot) -> Result<()>;
}

pub const fn stepping<C: Controller>() -> AutosimController {
    AutosimController {
        abi_version: ABI_VERSION,
        start: Some(start::<C>),
        step: Some(step::<C>),
        save: Some(save::<C>),
        restore: Some(restore::<C>),
        stop: Some(stop::<C>),
        main: None,
    }
}

pub const fn looping<M: Main>() -> AutosimController {
    let start = None;
    let step = None;
    let save = None;
    let restore = None;
    let stop = None;
    let main = Some(main::<M> as _);
    AutosimController { abi_version: ABI_VERSION, start, step, save, restore, stop, main }
}

struct State<C> {
    controller: C,
    identity: Identity,
    /// What the last `save` or `restore` pointed the host at.
    answer: Result<Vec<u8>>,
}

unsafe extern "C" fn start<C: Controller>(
    robot: *const AutosimRobot,
    state: *mut *mut c_void,
) -> i32 {
    // SAFETY: by the ABI, `robot` holds during this call, and `state` can be written.
    unsafe {
        let identity = identity_of(&*robot);
        with_robot(&*robot, &identity, |robot| {
            robot.host.note_argument(Some(NO_ARGUMENT));
            let controller = C::new(robot)?;
            let identity = identity.clone();
            let made = State { controller, identity, answer: Ok(Vec::new()) };
            *state = Box::into_raw(Box::new(made)).cast();
            Ok(())
        })
    }
}

unsafe extern "C" fn step<C: Controller>(robot: *const AutosimRobot, state: *mut c_void) -> i32 {
    // SAFETY: by the ABI, `robot` holds during this call, and `state` is what `start` made.
    let (robot, state) = unsafe { (&*robot, &mut *state.cast::<State<C>>()) };
    with_robot(robot, &state.identity, |robot| state.controller.step(robot))
}

unsafe extern "C" fn save<C: Controller>(state: *mut c_void, saved: *mut AutosimValue) -> i32 {
    // SAFETY: by the ABI, `state` is what `start` made, and `saved` can be written.
    let (state, saved) = unsafe { (&mut *state.cast::<State<C>>(), &mut *saved) };
    state.answer = Error::catch(|| state.controller.save());
    point_at(&state.answer, saved)
}

unsafe extern "C" fn restore<C: Controller>(state: *mut c_void, saved: *mut AutosimValue) -> i32 {
    // SAFETY: by the ABI, `state` is what `start` made, and `saved` holds during this call.
    let (state, saved, value) =
        unsafe { (&mut *state.cast::<State<C>>(), &mut *saved, (*saved).read()) };
    state.answer = Error::catch(|| match value? {
        Value::Bytes(bytes) => state.controller.restore(bytes).map(|()| Vec::new()),
        _ => Err(malformed("a saved state is bytes")),
    });
    point_at(&state.answer, saved)
}

unsafe extern "C" fn stop<C: Controller>(state: *mut c_void) {
    // SAFETY: by the ABI, `state` is what `start` made, and is not used again.
    let state = unsafe { Box::from_raw(state.cast::<State<C>>()) };
    // The panic's message has been printed, and there is no program left to end.
    let _ = Error::catch(|| {
        drop(state);
        Ok(())
    });
}

unsafe extern "C" fn main<M: Main>(robot: *const AutosimRobot) -> i32 {
    // SAFETY: by the ABI, `robot` holds during this call.
    let robot = unsafe { &*robot };
    with_robot(robot, &identity_of(robot), |robot| {
        robot.host.note_argument(Some(NO_ARGUMENT));
        M::MAIN(robot)
    })
}

fn point_at(answer: &Result<Vec<u8>>, saved: &mut AutosimValue) -> i32 {
    let (value, status) = match answer {
        Ok(bytes) => (Value::Bytes(bytes), 0),
        Err(error) => (Value::Text(error.message()), error.kind() as i32),
    };
    *saved = AutosimValue::pointing_at(&value);
    status
}

fn identity_of(robot: &AutosimRobot) -> Identity {
    // SAFETY: by the ABI, the name and `argument_count` arguments are texts.
    unsafe {
        let text = |text| read_text(text).unwrap_or_default().to_owned();
        let arguments = (0..robot.argument_count).map(|at| text(*robot.arguments.add(at)));
        Identity { name: text(robot.name), arguments: arguments.collect(), seed: robot.seed }
    }
}

/// No panic crosses the boundary: it becomes a status and a reason, as an error does.
fn with_robot(
    table: &AutosimRobot,
    identity: &Identity,
    work: impl FnOnce(&mut Robot) -> Result<()>,
) -> i32 {
    let Err(error) = Error::catch(|| work(&mut Robot::new(&mut Calls { table, identity }))) else {
        return 0;
    };
    // SAFETY: the table's function gets its own host, and a text.
    unsafe { (table.fail)(table.host, c_text(error.message()).as_ptr()) };
    error.kind() as i32
}

/// A [`Host`] made of the ABI's functions. Each gets the table's own host, and pointers that hold
/// during the call, which is all that they ask.
struct Calls<'a> {
    table: &'a AutosimRobot,
    identity: &'a Identity,
}

impl Calls<'_> {
    fn check(&self, status: i32) -> Result<()> {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: see `Calls`; the text is copied before any other call.
        let reason = unsafe { read_text((self.table.error)(self.table.host)) }?;
        Err(Error::of_kind(ErrorKind::from_status(status), reason))
    }
}

impl Host for Calls<'_> {
    fn identity(&self) -> &Identity {
        self.identity
    }

    fn clock(&self) -> Clock {
        // SAFETY: see `Calls`.
        unsafe { (self.table.clock)(self.table.host) }
    }

    fn find(&mut self, path: &str) -> Result<(u32, Kind)> {
        let path = c_text(path);
        let mut handle = 0;
        let mut kind = 0;
        // SAFETY: see `Calls`.
        self.check(unsafe {
            (self.table.find)(self.table.host, path.as_ptr(), &mut handle, &mut kind)
        })?;
        Ok((handle, kind_from(kind)?))
    }

    fn get(&mut self, handle: u32) -> Result<Value<'_>> {
        let mut value = AutosimValue::EMPTY;
        // SAFETY: see `Calls`; the value holds until the next call, which the borrow rules out.
        unsafe {
            self.check((self.table.get)(self.table.host, handle, &mut value))?;
            value.read()
        }
    }

    fn set(&mut self, handle: u32, value: Value<'_>) -> Result<()> {
        let value = AutosimValue::pointing_at(&value);
        // SAFETY: see `Calls`.
        self.check(unsafe { (self.table.set)(self.table.host, handle, value) })
    }

    fn list(&mut self, path: &str) -> Result<Vec<String>> {
        let path = c_text(path);
        let mut names = AutosimValue::EMPTY;
        // SAFETY: see `Calls`; the names are copied before any other call.
        let names = unsafe {
            self.check((self.table.list)(self.table.host, path.as_ptr(), &mut names))?;
            names.read()?
        };
        let Value::Text(names) = names else { return Err(malformed("a list is a text")) };
        Ok(names.lines().map(str::to_owned).collect())
    }

    fn claim(&mut self, entity: &str) -> Result<()> {
        // SAFETY: see `Calls`.
        self.check(unsafe { (self.table.claim)(self.table.host, c_text(entity).as_ptr()) })
    }

    fn publish(&mut self, name: &str, value: Value<'_>) -> Result<()> {
        let name = c_text(name);
        let value = AutosimValue::pointing_at(&value);
        // SAFETY: see `Calls`.
        self.check(unsafe { (self.table.publish)(self.table.host, name.as_ptr(), value) })
    }

    fn log(&mut self, text: &str) {
        // SAFETY: see `Calls`.
        unsafe { (self.table.log)(self.table.host, c_text(text).as_ptr()) }
    }

    fn spawn(
        &mut self,
        name: &str,
        robot_type: &str,
        as_traffic: bool,
        placement: AutosimPlacement,
    ) -> Result<()> {
        let name = c_text(name);
        let robot_type = c_text(robot_type);
        // SAFETY: see `Calls`.
        self.check(unsafe {
            (self.table.spawn)(
                self.table.host,
                name.as_ptr(),
                robot_type.as_ptr(),
                as_traffic.into(),
                placement,
            )
        })
    }

    fn place(&mut self, entity: &str, placement: AutosimPlacement) -> Result<()> {
        // SAFETY: see `Calls`.
        self.check(unsafe {
            (self.table.place)(self.table.host, c_text(entity).as_ptr(), placement)
        })
    }

    fn remove(&mut self, entity: &str) -> Result<()> {
        // SAFETY: see `Calls`.
        self.check(unsafe { (self.table.remove)(self.table.host, c_text(entity).as_ptr()) })
    }

    fn draw(&mut self, shape: &ShapeData) -> Result<()> {
        let text = c_text(&shape.text);
        let shape = AutosimShape::pointing_at(shape, &text);
        // SAFETY: see `Calls`.
        self.check(unsafe { (self.table.draw)(self.table.host, &shape) })
    }

    fn note_argument(&self, key: Option<&str>) {
        let key = key.map(c_text);
        let key = key.as_ref().map_or(std::ptr::null(), |key| key.as_ptr());
        // SAFETY: see `Calls`.
        unsafe { (self.table.note_argument)(self.table.host, key) }
    }

    fn query_map(&mut self, query: MapQuery, numbers: &[f64], text: &str) -> Result<MapTable<'_>> {
        let text = (!text.is_empty()).then(|| c_text(text));
        let text = text.as_deref().unwrap_or(c"").as_ptr();
        let mut answer = AutosimMapTable::pointing_at(MapTableBuffer::default().table());
        let AutosimRobot { host, query_map, .. } = *self.table;
        // SAFETY: see `Calls`; the answer holds until the next call, which the borrow rules out.
        unsafe {
            self.check(query_map(
                host,
                query as u32,
                numbers.as_ptr(),
                numbers.len(),
                text,
                &mut answer,
            ))?;
            Ok(answer.read())
        }
    }

    fn sleep(&mut self, seconds: f64) -> Result<()> {
        // SAFETY: see `Calls`.
        self.check(unsafe { (self.table.sleep)(self.table.host, seconds) })
    }
}
