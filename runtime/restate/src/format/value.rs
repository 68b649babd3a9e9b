//! A user's value in its stored form: attributes, a counter, a key, a call or a reply.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use erased_serde::Deserializer;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use stdgen_runtime::driver::Codec;
use stdgen_runtime::driver::text::panic_text;
use stdgen_runtime::{Fault, FaultKind};

use super::data::Data;
use super::read::{Path, Reader};
use super::write::Writer;
use super::{SIZE_LIMIT, json};

/// It is passed on and stored again as the very same text, whether or not this spec can read it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Value(Box<RawValue>);

/// How a call's arguments are matched with those of the service.
#[derive(Clone, Copy)]
pub(crate) enum Arguments {
    ByName,
    /// An object need not name them as the interface does through which it is called.
    ByPosition,
}

/// Why a value must not be stored or sent.
#[derive(Debug)]
pub(crate) struct Unstorable {
    kind: FaultKind,
    text: String,
}

impl Unstorable {
    pub fn because(what: &str, why: impl Display) -> Self {
        Self {
            kind: FaultKind::Violation,
            text: format!("{what} cannot be stored: {why}"),
        }
    }

    pub fn check_size(what: &str, size: usize, limit: usize) -> Result<(), Self> {
        if size <= limit {
            return Ok(());
        }
        Err(Self {
            kind: FaultKind::Overloaded,
            text: format!("{what} would take {size} bytes, and the size limit is {limit}"),
        })
    }

    pub fn unrun(self, subject: impl Display) -> Fault {
        Fault::unrun(self.kind, format!("{subject}: {}", self.text))
    }

    pub fn in_doubt(self, subject: impl Display) -> Fault {
        Fault::in_doubt(self.kind, format!("{subject}: {}", self.text))
    }
}

impl Value {
    /// `what` names the value in an error.
    pub fn write(what: &str, value: &dyn erased_serde::Serialize) -> Result<Self, Unstorable> {
        let data = guarded(|| erased_serde::serialize(value, Writer::default()));
        let data = data.map_err(|why| Unstorable::because(what, why))?;
        Ok(Self(json(&data)))
    }

    /// For a value that leaves its object.
    pub fn message(what: &str, value: &dyn erased_serde::Serialize) -> Result<Self, Unstorable> {
        let value = Self::write(what, value)?;
        Unstorable::check_size(what, value.size(), SIZE_LIMIT)?;
        Ok(value)
    }

    /// For a value that its object keeps. One that could not be read back would stick the object.
    pub fn keep<T>(what: &str, value: &T, codec: &Codec<T>) -> Result<Self, Unstorable> {
        let value = Self::write(what, (codec.write)(value))?;
        match value.read(codec.read) {
            Ok(_) => Ok(value),
            Err(why) => Err(Unstorable::because(
                what,
                format_args!("reading it back fails: {why}"),
            )),
        }
    }

    pub fn read<T>(
        &self,
        read: impl FnOnce(&mut dyn Deserializer<'_>) -> Result<T, erased_serde::Error>,
    ) -> Result<T, String> {
        self.read_call(Arguments::ByName, read)
    }

    pub fn read_call<T>(
        &self,
        arguments: Arguments,
        read: impl FnOnce(&mut dyn Deserializer<'_>) -> Result<T, erased_serde::Error>,
    ) -> Result<T, String> {
        let data: Data = serde_json::from_str(self.0.get()).map_err(|error| error.to_string())?;
        let path = Path::default();
        let reader = Reader {
            data: &data,
            path: &path,
            arguments,
        };
        guarded(|| read(&mut <dyn Deserializer>::erase(reader))).map_err(|why| {
            match path.borrow().join(".").as_str() {
                "" => why,
                path => format!("at `{path}`, {why}"),
            }
        })
    }

    /// For one of this crate's own types.
    pub fn plain(value: &impl Serialize) -> Self {
        Self(json(value))
    }

    pub fn read_plain<T: DeserializeOwned>(&self) -> Result<T, String> {
        serde_json::from_str(self.0.get()).map_err(|error| error.to_string())
    }

    pub fn text(&self) -> &str {
        self.0.get()
    }

    pub fn size(&self) -> usize {
        self.text().len()
    }
}

/// Runs a user's `Serialize` or `Deserialize`.
fn guarded<T, E: Display>(run: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(result) => result.map_err(|error| error.to_string()),
        Err(panic) => Err(format!("its serde code {}", panic_text(&*panic))),
    }
}
