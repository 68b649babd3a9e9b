//! What goes to an object or an interface, and what comes back.

use serde::{Deserialize, Serialize};
use stdgen_runtime::Fault;
use stdgen_runtime::driver::{self, Key};

use super::Value;

/// A failure tells every caller at once, and all that must fit in one entry of the journal.
const FAULT_TEXT_LIMIT: usize = 1000;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Message {
    Call(Call),
    Answer {
        wait: u64,
        /// The class or interface whose `NameReplyMsg` a reply is.
        callee: String,
        answer: Answer,
    },
    Timeout {
        wait: u64,
    },
    Spawn {
        attributes: Value,
        /// Whether an object that is there already will do.
        or_get: bool,
    },
    Stop(ReplyTo),
    /// From an object to itself: go on with freed calls and parked messages.
    Wake {
        attempt: u32,
    },
    /// Its answer tells whether the call has been found, held or started.
    Withdraw {
        thread: u64,
    },
    Inspect,
    ListPending,
    Revive,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Call {
    pub call: Value,
    /// The interface whose `NameCallMsg` it is, if not the object's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interface: Option<String>,
    pub thread: u64,
    pub origin: Origin,
    pub reply_to: ReplyTo,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    Client,
    Object,
    Interface,
}

impl From<driver::Origin> for Origin {
    fn from(origin: driver::Origin) -> Self {
        match origin {
            driver::Origin::Client => Self::Client,
            driver::Origin::Object => Self::Object,
            driver::Origin::Interface => Self::Interface,
        }
    }
}

impl From<Origin> for driver::Origin {
    fn from(origin: Origin) -> Self {
        match origin {
            Origin::Client => Self::Client,
            Origin::Object => Self::Object,
            Origin::Interface => Self::Interface,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ReplyTo {
    Nobody,
    /// The id of the awakeable on which the client's request waits.
    Client(String),
    Object {
        object: Key,
        wait: u64,
        callee: String,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Answer {
    Reply(Value),
    Fault(Fault),
}

impl From<Result<Value, Fault>> for Answer {
    fn from(answer: Result<Value, Fault>) -> Self {
        answer.map_or_else(|fault| Self::Fault(shortened(fault)), Self::Reply)
    }
}

impl From<Answer> for Result<Value, Fault> {
    fn from(answer: Answer) -> Self {
        match answer {
            Answer::Reply(reply) => Ok(reply),
            Answer::Fault(fault) => Err(fault),
        }
    }
}

pub(crate) fn shortened(fault: Fault) -> Fault {
    let mut text = fault.to_string();
    let Some((end, _)) = text.char_indices().find(|&(at, _)| at >= FAULT_TEXT_LIMIT) else {
        return fault;
    };
    text.replace_range(end.., "...");
    if fault.may_have_run() {
        Fault::in_doubt(fault.kind(), text)
    } else {
        Fault::unrun(fault.kind(), text)
    }
}
