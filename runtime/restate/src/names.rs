//! Keys, threads, and the names of services and handlers.

use std::io;

use stdgen_runtime::codegen::Protocol;
use stdgen_runtime::driver::{self, Key};

/// Takes a message. An object runs one at a time.
pub(crate) const STEP_HANDLER: &str = "step";
/// Keeps a client's request open until its answer, without locking the object.
pub(crate) const CALL_HANDLER: &str = "call";
/// Where an object's record is in its Restate state.
pub(crate) const RECORD_KEY: &str = "stdgen";

/// Begins the key of an object that a step has spawned.
const SPAWNED: char = '~';
const KEY_LIMIT: usize = 1024;

/// Gives one instance of a generic class or interface, by its reference type, the name of its
/// Restate service.
///
/// Each process that serves or calls the instance does so first, with the same name. The name is
/// stored with every reference, so it must not change afterwards.
///
/// # Errors
/// When `R` is not generic or has another name, or the name is taken or none that Restate takes.
pub fn name<R: Protocol>(name: &str) -> io::Result<()> {
    let is_allowed = |it: char| it.is_ascii_alphanumeric() || matches!(it, '.' | '_' | '-');
    let named =
        if name.starts_with(|it: char| it.is_ascii_alphabetic()) && name.chars().all(is_allowed) {
            driver::name_instance::<R>(name)
        } else {
            Err(format!(
                "{name:?} is no name: it takes ASCII letters, digits and `._-`, with a letter first"
            ))
        };
    named.map_err(|why| io::Error::new(io::ErrorKind::InvalidInput, why))
}

/// The name of the Restate service behind `R`.
pub(crate) fn service<R: Protocol>() -> Result<&'static str, String> {
    driver::check_named(driver::stored_name::<R>())
}

/// Processes share no counter, so threads and keys are drawn by chance.
pub(crate) fn random() -> u64 {
    getrandom::u64().expect("the operating system gives random numbers")
}

pub(crate) fn unique() -> String {
    format!("{:016x}{:016x}", random(), random())
}

pub(crate) fn spawned_key(class: &str) -> Key {
    Key {
        class: class.to_owned(),
        key: format!("{SPAWNED}{}", unique()),
    }
}

/// Such an object is sure to come, though a call may get there first.
pub(crate) fn is_spawned_by_step(object: &Key) -> bool {
    object.key.starts_with(SPAWNED)
}

pub(crate) fn check_key(key: &str) -> Result<(), String> {
    if (1..=KEY_LIMIT).contains(&key.len()) {
        return Ok(());
    }
    Err(format!("a key must have 1 to {KEY_LIMIT} bytes"))
}

/// `Bank#north`
pub(crate) fn display(object: &Key) -> String {
    format!("{}#{}", object.class, object.key)
}
