//! All that is stored of one object.

use serde::{Deserialize, Serialize};

use super::{Call, Message, ReplyTo, Value};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Record {
    pub life: Life,
    /// As the last step that counted left them.
    pub attributes: Value,
    /// No wait has had a higher number. It outlives `stop`, so that no late answer finds a new wait.
    pub last_wait: u64,
    /// Ordered by their numbers.
    pub pending: Vec<Waiting>,
    /// In the order of arrival.
    pub held: Vec<Call>,
    /// Messages that could not be handled when they came, in the order of arrival.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parked: Vec<Message>,
    /// Whether a [`Message::Wake`] is on its way.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub wake_sent: bool,
    /// Who gets the attributes, once a `stop` has begun.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopper: Option<ReplyTo>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Life {
    #[default]
    Unspawned,
    Running,
    /// With the fault's text.
    Failed(String),
    Stopped,
}

impl Life {
    pub fn has_attributes(&self) -> bool {
        matches!(self, Self::Running | Self::Failed(_))
    }

    /// Why the object takes no calls, as the end of a sentence that begins with it.
    pub fn ending(&self) -> Option<String> {
        match self {
            Self::Unspawned => Some("has not been spawned".to_owned()),
            Self::Running => None,
            Self::Failed(fault) => Some(format!("has failed ({fault})")),
            Self::Stopped => Some("has been stopped".to_owned()),
        }
    }
}

/// A suspended invocation.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Waiting {
    /// The number by which an answer finds it.
    pub wait: u64,
    pub thread: u64,
    pub reply_to: ReplyTo,
    /// Its service and wait state, with what it keeps.
    pub state: Value,
    /// The keys of its keyed exclusions.
    pub keys: Vec<Value>,
}
