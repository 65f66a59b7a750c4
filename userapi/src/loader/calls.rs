//! The functions that a library calls, each of which checks its arguments and asks a [`Host`].
//!
//! Every `unsafe` here rests on the ABI: `host` is the [`Lent`] of a call that has not returned,
//! and any other pointer is null or holds during the call.

use std::ffi::{CString, c_char, c_void};

use crate::abi::{AutosimMapTable, AutosimRobot, AutosimValue, c_text, malformed, read_text};
use crate::drawing::AutosimShape;
use crate::host::{AutosimPlacement, Clock, Host, Identity};
use crate::map_query::MapQuery;
use crate::{Error, ErrorKind, Kind, Result, Value};

/// A program's name and arguments, as C has them.
pub struct Texts {
    name: CString,
    arguments: Vec<CString>,
}

struct Lent<'a> {
    host: &'a mut dyn Host,
    /// The single value or text that the library was last pointed at.
    single: Value<'static>,
    text: String,
    reason: Option<CString>,
}

impl Texts {
    pub fn of(identity: &Identity) -> Self {
        let arguments = identity.arguments.iter().map(|it| c_text(it)).collect();
        Self { name: c_text(&identity.name), arguments }
    }
}

/// Lends `host` to one of a library's functions, and makes a result of its status.
pub fn lend(
    host: &mut dyn Host,
    texts: &Texts,
    function: impl FnOnce(&AutosimRobot) -> i32,
) -> Result<()> {
    let seed = host.identity().seed;
    let arguments: Vec<*const c_char> = texts.arguments.iter().map(|it| it.as_ptr()).collect();
    let mut lent = Lent { host, single: Value::Bool(false), text: String::new(), reason: None };
    let status = function(&AutosimRobot {
        host: (&raw mut lent).cast(),
        name: texts.name.as_ptr(),
        argument_count: arguments.len(),
        arguments: arguments.as_ptr(),
        seed,
        clock,
        find,
        get,
        set,
        list,
        claim,
        publish,
        log,
        sleep,
        error,
        fail,
        spawn,
        place,
        remove,
        draw,
        note_argument,
        query_map,
    });
    let kind = ErrorKind::from_status(status);
    match (status, lent.reason) {
        (0, _) => Ok(()),
        (_, Some(reason)) => Err(Error::of_kind(kind, reason.to_string_lossy())),
        (_, None) => Err(Error::new(format!("it returned the status {status}"))),
    }
}

impl Lent<'_> {
    fn point_at_text(&mut self, text: String) -> AutosimValue {
        self.text = text + "\0";
        AutosimValue::pointing_at(&Value::Text(&self.text[..self.text.len() - 1]))
    }
}

unsafe fn answer(host: *mut c_void, work: impl FnOnce(&mut Lent) -> Result<()>) -> i32 {
    // SAFETY: see the module's note.
    let lent = unsafe { &mut *host.cast::<Lent>() };
    let Err(error) = Error::catch(|| work(lent)) else { return 0 };
    lent.reason = Some(c_text(error.message()));
    error.kind() as i32
}

unsafe fn give<T>(place: *mut T, value: T) -> Result<()> {
    if place.is_null() {
        return Err(malformed("the place for a result is null"));
    }
    // SAFETY: see the module's note.
    unsafe { place.write_unaligned(value) };
    Ok(())
}

unsafe extern "C" fn clock(host: *mut c_void) -> Clock {
    // SAFETY: see the module's note.
    unsafe { &*host.cast::<Lent>() }.host.clock()
}

unsafe extern "C" fn find(
    host: *mut c_void,
    path: *const c_char,
    handle: *mut u32,
    kind: *mut u32,
) -> i32 {
    // SAFETY: see the module's note.
    unsafe {
        answer(host, |lent| {
            let found = lent.host.find(read_text(path)?)?;
            give(handle, found.0)?;
            give(kind, found.1 as u32)
        })
    }
}

unsafe extern "C" fn get(host: *mut c_void, handle: u32, value: *mut AutosimValue) -> i32 {
    let pointer = |lent: &mut Lent| {
        lent.single = match lent.host.get(handle)? {
            Value::Bool(flag) => Value::Bool(flag),
            Value::Integer(integer) => Value::Integer(integer),
            Value::Number(number) => Value::Number(number),
            Value::Motion(motion) => Value::Motion(motion),
            Value::Text(text) => {
                let text = text.to_owned();
                return Ok(lent.point_at_text(text));
            }
            many => return Ok(AutosimValue::pointing_at(&many)),
        };
        Result::Ok(AutosimValue::pointing_at(&lent.single))
    };
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| give(value, pointer(lent)?)) }
}

unsafe extern "C" fn set(host: *mut c_void, handle: u32, value: AutosimValue) -> i32 {
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| lent.host.set(handle, value.read()?)) }
}

unsafe extern "C" fn list(host: *mut c_void, path: *const c_char, names: *mut AutosimValue) -> i32 {
    // SAFETY: see the module's note.
    unsafe {
        answer(host, |lent| {
            let lines = lent.host.list(read_text(path)?)?.join("\n");
            give(names, lent.point_at_text(lines))
        })
    }
}

unsafe extern "C" fn claim(host: *mut c_void, entity: *const c_char) -> i32 {
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| lent.host.claim(read_text(entity)?)) }
}

unsafe extern "C" fn publish(host: *mut c_void, name: *const c_char, value: AutosimValue) -> i32 {
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| lent.host.publish(read_text(name)?, value.read()?)) }
}

unsafe extern "C" fn log(host: *mut c_void, text: *const c_char) {
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| read_text(text).map(|text| lent.host.log(text))) };
}

unsafe extern "C" fn sleep(host: *mut c_void, seconds: f64) -> i32 {
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| lent.host.sleep(seconds)) }
}

unsafe extern "C" fn error(host: *mut c_void) -> *const c_char {
    // SAFETY: see the module's note.
    unsafe { &*host.cast::<Lent>() }.reason.as_deref().unwrap_or(c"").as_ptr()
}

unsafe extern "C" fn fail(host: *mut c_void, reason: *const c_char) {
    // SAFETY: see the module's note.
    unsafe { answer(host, |_| Err(Error::new(read_text(reason)?))) };
}

unsafe extern "C" fn spawn(
    host: *mut c_void,
    name: *const c_char,
    robot_type: *const c_char,
    as_traffic: u8,
    placement: AutosimPlacement,
) -> i32 {
    // SAFETY: see the module's note.
    unsafe {
        answer(host, |lent| {
            lent.host.spawn(read_text(name)?, read_text(robot_type)?, as_traffic != 0, placement)
        })
    }
}

unsafe extern "C" fn place(
    host: *mut c_void,
    entity: *const c_char,
    placement: AutosimPlacement,
) -> i32 {
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| lent.host.place(read_text(entity)?, placement)) }
}

unsafe extern "C" fn remove(host: *mut c_void, entity: *const c_char) -> i32 {
    // SAFETY: see the module's note.
    unsafe { answer(host, |lent| lent.host.remove(read_text(entity)?)) }
}

unsafe extern "C" fn draw(host: *mut c_void, shape: *const AutosimShape) -> i32 {
    // SAFETY: see the module's note.
    unsafe {
        answer(host, |lent| {
            let shape = shape.as_ref().ok_or_else(|| malformed("the shape is null"))?;
            lent.host.draw(&shape.read()?)
        })
    }
}

unsafe extern "C" fn note_argument(host: *mut c_void, key: *const c_char) {
    // SAFETY: see the module's note.
    unsafe { (*host.cast::<Lent>()).host.note_argument(read_text(key).ok()) }
}

unsafe extern "C" fn query_map(
    host: *mut c_void,
    query: u32,
    numbers: *const f64,
    count: usize,
    text: *const c_char,
    table: *mut AutosimMapTable,
) -> i32 {
    let numbers = AutosimValue { kind: Kind::Numbers as u32, count, data: numbers.cast() };
    // SAFETY: see the module's note.
    unsafe {
        answer(host, |lent| {
            let query = MapQuery::from_number(query)?;
            let found = lent.host.query_map(query, numbers.items()?, read_text(text)?)?;
            give(table, AutosimMapTable::pointing_at(found))
        })
    }
}
