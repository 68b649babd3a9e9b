//! One message from a client to an object, and its answer.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use bytes::Bytes;
use percent_encoding::{NON_ALPHANUMERIC, PercentEncode, utf8_percent_encode};
use stdgen_runtime::driver::{self, Key};
use stdgen_runtime::{Fault, FaultKind};

use super::http::{Post, Server};
use crate::format::{self, Answer, Message, Value, into_bytes, seal};
use crate::names::{self, CALL_HANDLER, STEP_HANDLER};

#[derive(Clone)]
pub(super) struct Ingress {
    pub server: Arc<Server>,
    pub patience: Duration,
}

/// It can be sent again and again, and still runs once.
pub(super) struct Letter {
    pub to: Arc<Key>,
    /// Names the message in a fault.
    pub subject: String,
    pub given_up: AtomicBool,
    idempotency_key: String,
    body: Bytes,
    /// Whether its answer may come from a later step.
    is_relayed: bool,
}

impl Letter {
    pub fn new(to: &Arc<Key>, subject: String, message: &Message) -> Result<Self, Fault> {
        if let Err(why) = driver::check_named(&to.class).and_then(|_| names::check_key(&to.key)) {
            return Err(Fault::unrun(
                FaultKind::Violation,
                format!("{subject}: {why}"),
            ));
        }
        Ok(Self {
            to: Arc::clone(to),
            subject,
            given_up: AtomicBool::new(false),
            idempotency_key: names::unique(),
            body: into_bytes(seal(message)),
            is_relayed: matches!(message, Message::Call(_) | Message::Stop(_)),
        })
    }

    /// Restate tells keys apart by object and handler, and all services share a handler.
    pub fn set_idempotency_key(&mut self, service: &str, key: &str) -> Result<(), Fault> {
        names::check_key(key).map_err(|why| {
            let text = format!("{}, in its idempotency key: {why}", self.subject);
            Fault::unrun(FaultKind::Violation, text)
        })?;
        self.idempotency_key = format!("{}.{}", escape(service), escape(key));
        Ok(())
    }
}

impl Ingress {
    pub async fn ask(&self, letter: &Letter) -> Result<Value, Fault> {
        let handler = if letter.is_relayed {
            CALL_HANDLER
        } else {
            STEP_HANDLER
        };
        let response = self.post(letter, handler).await?;
        let answer: Answer =
            format::open(&response).map_err(|why| unreadable(&letter.subject, why))?;
        answer.into()
    }

    /// Ends when the server has stored the message.
    pub async fn send(&self, letter: &Letter) -> Result<(), Fault> {
        self.post(letter, &format!("{STEP_HANDLER}/send")).await?;
        Ok(())
    }

    async fn post(&self, letter: &Letter, handler: &str) -> Result<Bytes, Fault> {
        let (class, key) = (&letter.to.class, escape(&letter.to.key));
        let post = Post {
            path: &format!("/{class}/{key}/{handler}"),
            idempotency_key: Some(&letter.idempotency_key),
            body: letter.body.clone(),
            patience: self.patience,
            given_up: &letter.given_up,
        };
        self.server.post(&letter.subject, post).await
    }
}

pub(super) fn unreadable(subject: &str, why: impl std::fmt::Display) -> Fault {
    let text = format!("{subject}: the answer does not fit this client: {why}");
    Fault::in_doubt(FaultKind::Violation, text)
}

fn escape(text: &str) -> PercentEncode<'_> {
    utf8_percent_encode(text, NON_ALPHANUMERIC)
}
