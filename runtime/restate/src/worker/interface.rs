//! An interface whose services are the user's async Rust.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::Poll;

use stdgen_runtime::codegen::Attach;
use stdgen_runtime::driver::text::{panic_text, service_name};
use stdgen_runtime::driver::{self, Key, Link, MessageCodecs, Scope};
use stdgen_runtime::{Fault, FaultKind};

use crate::format::{Call, Value};
use crate::names::display;
use crate::plan::Plan;

/// Runs calls of one attached implementation.
pub(super) type Code = Box<dyn Serve>;

type Served<'a> = Pin<Box<dyn Future<Output = Result<Value, Fault>> + Send + 'a>>;

pub(super) trait Serve: Send + Sync {
    fn serve<'a>(&'a self, me: &'a Key, call: &'a Value, link: Option<Arc<dyn Link>>)
    -> Served<'a>;
}

struct Attached<R: Attach<T>, T> {
    code: T,
    codecs: MessageCodecs<R>,
}

pub(super) fn attached<R: Attach<T>, T: Send + Sync + 'static>(code: T) -> Result<Code, String> {
    let codecs = R::codecs().ok_or_else(|| driver::underived(R::NAME))?;
    Ok(Box::new(Attached::<R, T> { code, codecs }))
}

impl<R: Attach<T>, T: Send + Sync + 'static> Serve for Attached<R, T> {
    fn serve<'a>(
        &'a self,
        me: &'a Key,
        call: &'a Value,
        link: Option<Arc<dyn Link>>,
    ) -> Served<'a> {
        Box::pin(async move {
            let me = display(me);
            let call = driver::with_link(link, || call.read(self.codecs.call.read));
            let call = call.map_err(|why| {
                let text = format!("a call does not fit the spec of `{me}`: {why}");
                Fault::unrun(FaultKind::NotEnabled, text)
            })?;
            let name = format!("`{me}.{}`", service_name::<R>(&call));
            let mut served = pin!(async { R::serve(&self.code, call).await });
            let reply = poll_fn(|context| {
                let _scope = driver::enter(Scope::Interface);
                match catch_unwind(AssertUnwindSafe(|| served.as_mut().poll(context))) {
                    Ok(polled) => polled.map(Ok),
                    Err(panic) => {
                        let text = format!("{name} {}", panic_text(&*panic));
                        Poll::Ready(Err(Fault::in_doubt(FaultKind::Panicked, text)))
                    }
                }
            });
            reply.await?.map_or(Ok(Value::default()), |reply| {
                Value::message("the reply", (self.codecs.reply.write)(&reply))
                    .map_err(|why| why.in_doubt(&name))
            })
        })
    }
}

/// `responds` is for a client that waits on this very invocation.
pub(super) async fn run(
    me: &Key,
    code: Option<&Code>,
    call: &Call,
    link: Option<Arc<dyn Link>>,
    responds: bool,
) -> Plan {
    let answer = match code {
        Some(code) => code.serve(me, &call.call, link).await,
        None => {
            let text = format!("no code is attached as `{}`", display(me));
            Err(Fault::unrun(FaultKind::Stopped, text))
        }
    };
    let mut plan = Plan::default();
    if responds {
        plan.response = Some(answer.into());
    } else {
        plan.answer(&call.reply_to, answer);
    }
    plan
}
