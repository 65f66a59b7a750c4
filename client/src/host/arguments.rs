//! Finds the arguments that a program has not read.

use std::cell::RefCell;
use std::collections::BTreeSet;

use autosim_files::nearest;
use autosim_userapi::host::NO_ARGUMENT;

/// What is known of the arguments that one program reads.
#[derive(Default)]
pub struct ArgumentUse(RefCell<Reads>);

/// The contents of an [`ArgumentUse`].
#[derive(Default)]
enum Reads {
    /// It has not said, as a library of ABI 1 never does.
    #[default]
    Unknown,
    /// It has looked for these keys.
    Keys(BTreeSet<String>),
    /// It has had the whole list, or has been warned.
    Settled,
}

impl ArgumentUse {
    /// Records that the program has looked for `key`, or with `None` has read all its arguments.
    pub fn note(&self, key: Option<&str>) {
        let mut reads = self.0.borrow_mut();
        match (&mut *reads, key) {
            (Reads::Settled, _) => {}
            (_, None) => *reads = Reads::Settled,
            (Reads::Unknown, Some(key)) => *reads = Reads::Keys([key.to_owned()].into()),
            (Reads::Keys(keys), Some(key)) => _ = keys.insert(key.to_owned()),
        }
    }

    /// A warning for each argument that has not been read. Later calls give none.
    pub fn take_warnings(&self, program: &str, arguments: &[String]) -> Vec<String> {
        let Reads::Keys(mut keys) = self.0.replace(Reads::Settled) else { return Vec::new() };
        keys.remove(NO_ARGUMENT);
        let warning = |argument: &String| {
            let key = match argument.split_once('=') {
                Some((key, _)) if keys.contains(key) => return None,
                Some((key, _)) => key,
                None => argument,
            };
            let hint = match nearest(key, keys.iter().map(String::as_str)) {
                Some(found) if found == key => format!("write it as `{found}=VALUE`"),
                Some(found) => format!("did you mean `{found}`?"),
                None if keys.is_empty() => "it reads none".into(),
                None => format!("it reads {}", Vec::from_iter(keys.clone()).join(", ")),
            };
            Some(format!("`{program}` has not read the argument `{argument}`; {hint}"))
        };
        arguments.iter().filter_map(warning).collect()
    }
}
