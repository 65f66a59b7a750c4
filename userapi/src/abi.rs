//! The C ABI between AutoSim and a controller's library.
//!
//! A library exports one function, `const AutosimController *autosim_controller(void)`. Calls go
//! one at a time. Texts are UTF-8 and end in a zero. A status is 0 for success, and else an
//! [`ErrorKind`](crate::ErrorKind).
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_void};

use crate::drawing::AutosimShape;
use crate::edit::AutosimPlacement;
use crate::host::Clock;
use crate::map_query::MapTable;
use crate::{Error, ErrorKind, Kind, Motion, Result, Value};

/// The version of the ABI. Each only adds to the end of [`AutosimRobot`], so older libraries load.
pub const ABI_VERSION: u32 = 2;
/// The name of the function that a library exports.
pub const ENTRY_POINT: &str = "autosim_controller";

/// `count` items at `data`, of the type that `kind` (a [`Kind`]) names.
///
/// A flag is one byte, and a text is `count` bytes. Flags, integers, numbers and motions have a
/// count of 1.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AutosimValue {
    pub kind: u32,
    pub count: usize,
    pub data: *const c_void,
}

/// The answer to a map query: `rows` rows of `columns` numbers, and the texts that they refer to.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AutosimMapTable {
    pub cells: *const f64,
    pub rows: usize,
    pub columns: usize,
    pub texts: *const c_char,
    pub text_bytes: usize,
}

/// What AutoSim hands to each of a controller's functions. It holds until that function returns.
///
/// Each function here takes `host` first. What one gives back holds until the next is called.
#[repr(C)]
pub struct AutosimRobot {
    pub host: *mut c_void,
    pub name: *const c_char,
    pub argument_count: usize,
    pub arguments: *const *const c_char,
    pub seed: u64,
    pub clock: unsafe extern "C" fn(host: *mut c_void) -> Clock,
    pub find: unsafe extern "C" fn(
        host: *mut c_void,
        path: *const c_char,
        handle: *mut u32,
        kind: *mut u32,
    ) -> i32,
    /// A text that it gives is also followed by a zero.
    pub get: unsafe extern "C" fn(host: *mut c_void, handle: u32, value: *mut AutosimValue) -> i32,
    pub set: unsafe extern "C" fn(host: *mut c_void, handle: u32, value: AutosimValue) -> i32,
    /// Gives a text with one name on each line.
    pub list: unsafe extern "C" fn(
        host: *mut c_void,
        path: *const c_char,
        names: *mut AutosimValue,
    ) -> i32,
    pub claim: unsafe extern "C" fn(host: *mut c_void, entity: *const c_char) -> i32,
    pub publish:
        unsafe extern "C" fn(host: *mut c_void, name: *const c_char, value: AutosimValue) -> i32,
    pub log: unsafe extern "C" fn(host: *mut c_void, text: *const c_char),
    pub sleep: unsafe extern "C" fn(host: *mut c_void, seconds: f64) -> i32,
    /// Why the last call that failed did so. It is also the reason shown if the controller fails.
    pub error: unsafe extern "C" fn(host: *mut c_void) -> *const c_char,
    /// Sets that reason.
    pub fail: unsafe extern "C" fn(host: *mut c_void, reason: *const c_char),
    /// With `as_traffic`, it drives or walks as the simulation's own road users do.
    pub spawn: unsafe extern "C" fn(
        host: *mut c_void,
        name: *const c_char,
        robot_type: *const c_char,
        as_traffic: u8,
        placement: AutosimPlacement,
    ) -> i32,
    pub place: unsafe extern "C" fn(
        host: *mut c_void,
        entity: *const c_char,
        placement: AutosimPlacement,
    ) -> i32,
    pub remove: unsafe extern "C" fn(host: *mut c_void, entity: *const c_char) -> i32,
    pub draw: unsafe extern "C" fn(host: *mut c_void, shape: *const AutosimShape) -> i32,
    /// Tells AutoSim that the program has looked for this argument, or with null has read them all.
    pub note_argument: unsafe extern "C" fn(host: *mut c_void, key: *const c_char),
    /// Asks the map. `autosim_map.h` wraps it.
    pub query_map: unsafe extern "C" fn(
        host: *mut c_void,
        query: u32,
        numbers: *const f64,
        count: usize,
        text: *const c_char,
        answer: *mut AutosimMapTable,
    ) -> i32,
}

/// A controller has either `step` or `main`. Every other function may be null.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct AutosimController {
    /// [`ABI_VERSION`]. It stays the first field in every version.
    pub abi_version: u32,
    /// Makes the `state` that the other functions are given.
    pub start:
        Option<unsafe extern "C" fn(robot: *const AutosimRobot, state: *mut *mut c_void) -> i32>,
    pub step: Option<unsafe extern "C" fn(robot: *const AutosimRobot, state: *mut c_void) -> i32>,
    /// Points `saved` at bytes that hold until the next call, or at a text that says why it failed.
    pub save: Option<unsafe extern "C" fn(state: *mut c_void, saved: *mut AutosimValue) -> i32>,
    /// On failure it may point `saved` at a text that says why.
    pub restore: Option<unsafe extern "C" fn(state: *mut c_void, saved: *mut AutosimValue) -> i32>,
    /// Frees the state.
    pub stop: Option<unsafe extern "C" fn(state: *mut c_void)>,
    /// Runs on a thread of its own, and sleeps to let time pass.
    pub main: Option<unsafe extern "C" fn(robot: *const AutosimRobot) -> i32>,
}

impl AutosimValue {
    pub(crate) const EMPTY: Self =
        Self { kind: Kind::Bytes as u32, count: 0, data: std::ptr::null() };

    /// Points into `value`, and into what that borrows.
    pub(crate) fn pointing_at(value: &Value<'_>) -> Self {
        fn parts<T>(items: &[T]) -> (usize, *const c_void) {
            (items.len(), items.as_ptr().cast())
        }
        let (count, data) = match value {
            Value::Bool(flag) => parts(std::slice::from_ref(flag)),
            Value::Integer(integer) => parts(std::slice::from_ref(integer)),
            Value::Number(number) => parts(std::slice::from_ref(number)),
            Value::Motion(motion) => parts(std::slice::from_ref(motion)),
            Value::Text(text) => parts(text.as_bytes()),
            Value::Numbers(items) => parts(items),
            Value::Floats(items) => parts(items),
            Value::Labels(items) => parts(items),
            Value::Bytes(items) => parts(items),
        };
        Self { kind: value.kind() as u32, count, data }
    }

    /// Checks all that can be checked: the kind, the count, the alignment and the encoding.
    ///
    /// # Safety
    /// `data` is null, or points to `count` items that stay as they are for `'a`.
    pub(crate) unsafe fn read<'a>(self) -> Result<Value<'a>> {
        // SAFETY: as the caller promises; every bit pattern is valid for these item types.
        unsafe {
            Ok(match kind_from(self.kind)? {
                Kind::Bool => Value::Bool(self.one::<u8>()? != 0),
                Kind::Integer => Value::Integer(self.one()?),
                Kind::Number => Value::Number(self.one()?),
                Kind::Motion => Value::Motion(self.one::<Motion>()?),
                Kind::Text => Value::Text(
                    str::from_utf8(self.items()?).map_err(|_| malformed("a text must be UTF-8"))?,
                ),
                Kind::Numbers => Value::Numbers(self.items()?),
                Kind::Floats => Value::Floats(self.items()?),
                Kind::Labels => Value::Labels(self.items()?),
                Kind::Bytes => Value::Bytes(self.items()?),
            })
        }
    }

    unsafe fn one<T: Copy>(self) -> Result<T> {
        if self.count != 1 {
            return Err(malformed(format!("a single value has a count of 1, not {}", self.count)));
        }
        // SAFETY: as for `read`.
        Ok(unsafe { self.items() }?[0])
    }

    /// # Safety
    /// As for [`Self::read`].
    pub(crate) unsafe fn items<'a, T>(self) -> Result<&'a [T]> {
        let data = self.data.cast::<T>();
        match self.count {
            0 => Ok(&[]),
            _ if data.is_null() || !data.is_aligned() => {
                Err(malformed("a value's data is null or misaligned"))
            }
            count if count > isize::MAX as usize / size_of::<T>() => {
                Err(malformed(format!("a value cannot have a count of {count}")))
            }
            // SAFETY: as for `read`, and the pointer and the size were just checked.
            count => Ok(unsafe { std::slice::from_raw_parts(data, count) }),
        }
    }
}

impl AutosimMapTable {
    /// Points into `table`.
    pub(crate) fn pointing_at(table: MapTable<'_>) -> Self {
        Self {
            cells: table.cells.as_ptr(),
            rows: table.cells.len() / table.columns,
            columns: table.columns,
            texts: table.texts.as_ptr().cast(),
            text_bytes: table.texts.len(),
        }
    }

    /// # Safety
    /// It was made by [`Self::pointing_at`], from a table that stays as it is for `'a`.
    pub(crate) unsafe fn read<'a>(self) -> MapTable<'a> {
        // SAFETY: as the caller promises, these are the parts of a slice and a `str`.
        unsafe {
            let texts = std::slice::from_raw_parts(self.texts.cast(), self.text_bytes);
            MapTable {
                cells: std::slice::from_raw_parts(self.cells, self.rows * self.columns),
                columns: self.columns,
                texts: str::from_utf8_unchecked(texts),
            }
        }
    }
}

pub(crate) fn kind_from(number: u32) -> Result<Kind> {
    let found = Kind::ALL.into_iter().find(|&kind| kind as u32 == number);
    found.ok_or_else(|| malformed(format!("{number} is no kind of value")))
}

/// # Safety
/// `text` is null, or ends in a zero and stays as it is for `'a`.
pub(crate) unsafe fn read_text<'a>(text: *const c_char) -> Result<&'a str> {
    if text.is_null() {
        return Err(malformed("a text is null"));
    }
    // SAFETY: as the caller promises.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| malformed("a text must be UTF-8"))
}

/// A zero within `text` would end it early, so it is replaced.
pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).expect("it has no zero")
}

pub(crate) fn malformed(message: impl std::fmt::Display) -> Error {
    Error::of_kind(ErrorKind::WrongType, message)
}
