//! Runs of one object, with no server.

mod limits;
mod versions;

use std::sync::Arc;

use serde_json::{Value as Json, json};
use stdgen_runtime::codegen::{Object, Protocol};
use stdgen_runtime::driver::Key;

use super::{Codecs, Settings, run};
use crate::format::{self, Message};

/// An object's key and record, in place of the server.
struct Stored {
    key: &'static str,
    record: Option<String>,
}

/// What a run has put out.
#[derive(Debug)]
struct Ran {
    outputs: Vec<Json>,
    response: Json,
    reports: Vec<String>,
}

impl Stored {
    fn take<C: Object>(&mut self, message: Json) -> Ran {
        let me = Arc::new(Key {
            class: C::Ref::NAME.to_owned(),
            key: self.key.to_owned(),
        });
        let settings = Settings {
            limit: 100,
            checks: true,
        };
        let message = json!({ "version": 1, "body": message }).to_string();
        let message: Message = format::open(message.as_bytes()).unwrap();
        let record = self.record.as_deref().map(str::as_bytes);
        let plan = run::<C>(&me, &Codecs::new().unwrap(), settings, record, &message);
        if let Some(record) = &plan.record {
            self.record = Some(record.get().to_owned());
        }
        Ran {
            outputs: plan.outputs.iter().map(|output| json!(output)).collect(),
            response: json!(plan.response),
            reports: plan.reports.iter().map(ToString::to_string).collect(),
        }
    }

    fn body(&self) -> Json {
        serde_json::from_str::<Json>(self.record.as_ref().unwrap()).unwrap()["body"].take()
    }
}

impl Ran {
    /// The answers to clients, as `[awakeable, answer]`.
    fn answers(&self) -> Vec<Json> {
        let resolved = self
            .outputs
            .iter()
            .filter_map(|output| output.get("resolve"));
        resolved
            .map(|it| json!([it["awakeable"], it["answer"]["body"]]))
            .collect()
    }

    fn posts(&self) -> Vec<Json> {
        let posted = self.outputs.iter().filter_map(|output| output.get("post"));
        posted.map(|it| it["message"]["body"].clone()).collect()
    }

    #[track_caller]
    fn assert_fault(&self, at: usize, kind: &str, may_have_run: bool, text: &str) {
        let fault = &self.answers()[at][1]["fault"];
        assert_eq!(
            (&fault["kind"], &fault["may_have_run"]),
            (&json!(kind), &json!(may_have_run))
        );
        assert!(fault["message"].as_str().unwrap().contains(text), "{fault}");
    }
}

fn call(call: Json) -> Json {
    json!({ "call": { "call": call, "thread": 1, "origin": "client", "reply_to": { "client": "c" } } })
}

fn send(call: Json) -> Json {
    json!({ "call": { "call": call, "thread": 1, "origin": "object", "reply_to": "nobody" } })
}

fn spawn(attributes: Json) -> Json {
    json!({ "spawn": { "attributes": attributes, "or_get": false } })
}

fn timeout(wait: u64) -> Json {
    json!({ "timeout": { "wait": wait } })
}

fn wake() -> Json {
    json!({ "wake": { "attempt": 0 } })
}
