//! The names by which other processes know a class. Instances of a generic one share
//! [`Protocol::NAME`], so the user gives each its own.

use std::any::{TypeId, type_name};
use std::sync::{PoisonError, RwLock};

use super::Protocol;

struct Instance {
    reference: TypeId,
    type_name: &'static str,
    name: &'static str,
}

/// References are read from stored data wherever serde runs, so the names belong to the process.
static INSTANCES: RwLock<Vec<Instance>> = RwLock::new(Vec::new());

/// Names an instance for the rest of the process. Doing so again with the same name is harmless.
///
/// # Errors
/// When `P` is not generic or has another name, or the name is another instance's.
pub fn name_instance<P: Protocol>(name: &str) -> Result<(), String> {
    if !P::GENERIC {
        return Err(format!(
            "`{}` is not generic, and goes by its own name",
            P::NAME
        ));
    }
    let reference = TypeId::of::<P>();
    let mut all = INSTANCES.write().unwrap_or_else(PoisonError::into_inner);
    match all
        .iter()
        .find(|it| it.reference == reference || it.name == name)
    {
        Some(same) if (same.reference, same.name) == (reference, name) => {}
        Some(other) => {
            return Err(format!(
                "`{}` is named `{}` already",
                other.type_name, other.name
            ));
        }
        None => all.push(Instance {
            reference,
            type_name: type_name::<P>(),
            name: String::from(name).leak(),
        }),
    }
    Ok(())
}

/// The name of `P`'s class in keys and messages. An instance that has been given none gets one
/// that [`check_named`] refuses.
#[must_use]
pub fn stored_name<P: Protocol>() -> &'static str {
    if !P::GENERIC {
        return P::NAME;
    }
    let all = INSTANCES.read().unwrap_or_else(PoisonError::into_inner);
    let named = all.iter().find(|it| it.reference == TypeId::of::<P>());
    named.map_or(type_name::<P>(), |it| it.name)
}

/// Passes a [`stored_name`] on.
///
/// # Errors
/// When it is that of an instance that has not been named.
pub fn check_named(name: &str) -> Result<&str, String> {
    // Only the name of a Rust type has a path in it.
    if name.contains("::") {
        return Err(format!(
            "this instance of a generic class needs a name first: `stdgen_restate::name::<{name}>(\"Name\")`"
        ));
    }
    Ok(name)
}
