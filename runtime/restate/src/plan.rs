//! What one run of a handler does to the world.
//!
//! A plan goes into the journal before any of it is carried out. So a replay runs no step again, and
//! it does not matter that a `HashMap` has another order by then, or that the spec has changed.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use stdgen_runtime::driver::Key;
use stdgen_runtime::{Fault, Report};

use crate::format::{Answer, Message, ReplyTo, Value, seal};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// The object's new record, if it has changed.
    pub record: Option<Box<RawValue>>,
    pub outputs: Vec<Output>,
    /// For a client that has asked the handler itself.
    pub response: Option<Answer>,
    /// For the observer, which a replay does not tell again.
    #[serde(skip)]
    pub reports: Vec<Report>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Output {
    Post {
        to: Key,
        message: Box<RawValue>,
        after: Option<Duration>,
    },
    Resolve {
        awakeable: String,
        answer: Box<RawValue>,
    },
}

impl Output {
    pub fn post(to: &Key, message: &Message, after: Option<Duration>) -> Self {
        Self::Post {
            to: to.clone(),
            message: seal(message),
            after,
        }
    }

    /// Gives the answer back if it has nobody to go to.
    pub fn answer(to: &ReplyTo, answer: Answer) -> Result<Self, Answer> {
        match to {
            ReplyTo::Nobody => Err(answer),
            ReplyTo::Client(awakeable) => Ok(Self::Resolve {
                awakeable: awakeable.clone(),
                answer: seal(&answer),
            }),
            ReplyTo::Object {
                object,
                wait,
                callee,
            } => {
                let message = Message::Answer {
                    wait: *wait,
                    callee: callee.clone(),
                    answer,
                };
                Ok(Self::post(object, &message, None))
            }
        }
    }

    /// About what it adds to the journal.
    pub fn size(&self) -> usize {
        match self {
            Self::Post { to, message, .. } => to.class.len() + to.key.len() + message.get().len(),
            Self::Resolve { awakeable, answer } => awakeable.len() + answer.get().len(),
        }
    }
}

impl Plan {
    pub fn answer(&mut self, to: &ReplyTo, answer: Result<Value, Fault>) {
        match Output::answer(to, answer.into()) {
            Ok(output) => self.outputs.push(output),
            Err(Answer::Fault(fault)) => self.reports.push(Report::Fault(fault)),
            Err(Answer::Reply(_)) => {}
        }
    }
}
