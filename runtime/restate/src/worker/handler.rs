//! The handlers that Restate invokes: each journals a plan, and carries it out.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::{Arc, OnceLock};
use std::task::Poll;

use bytes::Bytes;
use restate_sdk::context::{
    ContextAwakeables, ContextClient, ContextReadState, ContextSideEffects, ContextWriteState,
    ObjectContext, RequestTarget,
};
use restate_sdk::endpoint::ContextInternal;
use restate_sdk::errors::{HandlerError, HandlerResult, TerminalError};
use restate_sdk::service::Service;
use restate_sdk::service::macro_support::ServiceBoxFuture;
use stdgen_runtime::Report;
use stdgen_runtime::driver::{Key, Link};

use super::interface::{self, Code};
use crate::format::{self, Message, Origin, ReplyTo, Unreadable, into_bytes, seal};
use crate::names::{CALL_HANDLER, RECORD_KEY, STEP_HANDLER};
use crate::object::{DETOUR, Settings};
use crate::plan::{Output, Plan};

/// The server adds this to each request that comes through its ingress.
const INGRESS_HEADER: &str = "x-restate-ingress-path";

type RunObject = dyn Fn(&Arc<Key>, Settings, Option<&[u8]>, &Message) -> Plan + Send + Sync;

pub(super) enum Served {
    Class(Box<RunObject>),
    /// By key.
    Interface(BTreeMap<String, Code>),
}

pub(super) struct Shared {
    pub settings: Settings,
    pub observer: Box<dyn Fn(Report) + Send + Sync>,
    pub link: Option<Arc<dyn Link>>,
}

#[derive(Clone)]
pub(super) struct Handler {
    served: Arc<Served>,
    shared: Arc<Shared>,
}

impl Service for Handler {
    type Future = ServiceBoxFuture;

    fn handle(&self, invocation: ContextInternal) -> ServiceBoxFuture {
        let handler = self.clone();
        Box::pin(async move {
            let (input, metadata) = invocation.input::<Bytes>().await;
            let me = Arc::new(Key {
                class: invocation.service_name().to_owned(),
                key: metadata.key.clone(),
            });
            let is_call = invocation.handler_name() == CALL_HANDLER;
            let is_from_outside = metadata.headers.contains_key(INGRESS_HEADER);
            let context = ObjectContext::from((&invocation, metadata));
            let output = handler
                .invoke(&context, &me, is_call, is_from_outside, input)
                .await;
            invocation.handle_handler_result(output);
            invocation.end();
            Ok(())
        })
    }
}

impl Handler {
    pub fn new(served: Served, shared: &Arc<Shared>) -> Self {
        Self {
            served: Arc::new(served),
            shared: Arc::clone(shared),
        }
    }

    async fn invoke(
        &self,
        context: &ObjectContext<'_>,
        me: &Arc<Key>,
        is_call: bool,
        is_from_outside: bool,
        input: Bytes,
    ) -> HandlerResult<Bytes> {
        let mut message = match format::open::<Message>(&input) {
            Ok(message) => message,
            // A newer worker has sent it, and one will come to read it.
            Err(Unreadable::Version(_)) if !is_call => {
                context
                    .request::<_, ()>(step_of(me), input)
                    .send_after(DETOUR);
                return Ok(Bytes::new());
            }
            Err(why) => return Err(bad_request(format!("cannot read the message: {why}"))),
        };
        // Only objects reach private services, and none of them goes through the ingress.
        if let Message::Call(call) = &mut message
            && is_from_outside
            && matches!(call.origin, Origin::Object)
        {
            call.origin = Origin::Client;
        }
        let journaled = match &*self.served {
            Served::Class(_) if is_call => return relay(context, me, message).await,
            Served::Class(run) => {
                let stored = context.get::<Bytes>(RECORD_KEY).await?;
                let plan = || run(me, self.shared.settings, stored.as_deref(), &message);
                journal_ahead(context, || self.publish(plan())).await?
            }
            Served::Interface(keys) => {
                let Message::Call(call) = &message else {
                    return Err(bad_request(format!("`{}` is an interface", me.class)));
                };
                let link = self.shared.link.clone();
                let plan = interface::run(me, keys.get(&me.key), call, link, is_call);
                context
                    .run(|| async { Ok(self.publish(plan.await)) })
                    .await?
            }
        };
        // Only a newer worker's journal can fail here, and a retry is right for that.
        let plan = format::open(&journaled).map_err(|why| format!("the journal: {why}"))?;
        Ok(carry_out(context, plan))
    }

    /// Tells the observer, and gives the bytes for the journal.
    fn publish(&self, mut plan: Plan) -> Bytes {
        for report in plan.reports.drain(..) {
            // The panic has been printed, and must not keep the step from being stored.
            let _ = catch_unwind(AssertUnwindSafe(|| (self.shared.observer)(report)));
        }
        into_bytes(seal(&plan))
    }
}

/// `run`, without its wait for the server's receipt, which costs a commit with the object locked.
///
/// That is safe since all that follows goes into the same journal, behind the result. So a replay
/// finds either the result, or nothing that has depended on it.
async fn journal_ahead(
    context: &ObjectContext<'_>,
    make: impl FnOnce() -> Bytes + Send,
) -> Result<Bytes, TerminalError> {
    let made = OnceLock::new();
    let mut run = pin!(context.run(|| async { Ok(made.get_or_init(make).clone()) }));
    // The SDK writes the result out in the same poll in which it gets it.
    poll_fn(|task| match (run.as_mut().poll(task), made.get()) {
        (Poll::Pending, Some(made)) => Poll::Ready(Ok(made.clone())),
        (polled, _) => polled,
    })
    .await
}

/// Passes a client's message on to the object, and waits for its answer.
async fn relay(
    context: &ObjectContext<'_>,
    me: &Key,
    mut message: Message,
) -> HandlerResult<Bytes> {
    let reply_to = match &mut message {
        Message::Call(call) => &mut call.reply_to,
        Message::Stop(reply_to) => reply_to,
        _ => {
            return Err(bad_request(
                "this message has no answer to wait for".to_owned(),
            ));
        }
    };
    let (awakeable, answer) = context.awakeable::<Bytes>();
    *reply_to = ReplyTo::Client(awakeable);
    let message = into_bytes(seal(&message));
    context.request::<_, ()>(step_of(me), message).send();
    Ok(answer.await?)
}

fn carry_out(context: &ObjectContext<'_>, plan: Plan) -> Bytes {
    if let Some(record) = plan.record {
        context.set(RECORD_KEY, into_bytes(record));
    }
    for output in plan.outputs {
        match output {
            Output::Post { to, message, after } => {
                let request = context.request::<_, ()>(step_of(&to), into_bytes(message));
                match after {
                    Some(delay) => request.send_after(delay),
                    None => request.send(),
                };
            }
            Output::Resolve { awakeable, answer } => {
                context.resolve_awakeable(&awakeable, into_bytes(answer));
            }
        }
    }
    (plan.response).map_or_else(Bytes::new, |response| into_bytes(seal(&response)))
}

fn step_of(object: &Key) -> RequestTarget {
    RequestTarget::object(&object.class, &object.key, STEP_HANDLER)
}

fn bad_request(why: String) -> HandlerError {
    TerminalError::new_with_code(400, why).into()
}
