//! All that is stored or sent. Data in this format must stay readable for good.

mod data;
mod message;
mod read;
mod record;
#[cfg(test)]
mod tests;
mod value;
mod write;

pub(crate) use message::{Answer, Call, Message, Origin, ReplyTo, shortened};
pub(crate) use record::{Life, Record, Waiting};
pub(crate) use value::{Arguments, Unstorable, Value};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

const VERSION: u64 = 1;

/// The most bytes of JSON in one object, or in what one step sends. The engine sticks at 32 MiB,
/// and the journal has a run's state and outputs in one entry.
pub(crate) const SIZE_LIMIT: usize = 8 << 20;

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    version: u64,
    body: T,
}

/// Why bytes could not be [opened](open).
#[derive(Debug)]
pub(crate) enum Unreadable {
    Version(u64),
    Malformed(serde_json::Error),
}

impl std::fmt::Display for Unreadable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Version(version) => write!(
                f,
                "it has format version {version}, and this stdgen-restate reads version {VERSION}"
            ),
            Self::Malformed(error) => write!(f, "it is not in stdgen's format ({error})"),
        }
    }
}

/// One of this crate's own types as JSON.
pub(crate) fn json(value: &impl Serialize) -> Box<RawValue> {
    serde_json::value::to_raw_value(value).expect("the format's types have only string keys")
}

/// The JSON of `body`, with the format's version.
pub(crate) fn seal(body: &impl Serialize) -> Box<RawValue> {
    json(&Envelope {
        version: VERSION,
        body,
    })
}

pub(crate) fn open<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Unreadable> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }

    match serde_json::from_slice::<Envelope<T>>(bytes) {
        Ok(envelope) if envelope.version == VERSION => Ok(envelope.body),
        Ok(envelope) => Err(Unreadable::Version(envelope.version)),
        Err(error) => Err(match serde_json::from_slice(bytes) {
            Ok(Versioned { version }) if version != VERSION => Unreadable::Version(version),
            _ => Unreadable::Malformed(error),
        }),
    }
}

pub(crate) fn into_bytes(json: Box<RawValue>) -> bytes::Bytes {
    String::from(Box::<str>::from(json)).into()
}
