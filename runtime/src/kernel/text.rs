//! The words that faults and traces have in common.

use std::any::Any;
use std::fmt::{Debug, Display};

use crate::codegen::{Object, Protocol, Wait};

/// The name of the service that `call` calls.
pub fn service_name<P: Protocol>(call: &P::Call) -> &'static str {
    P::SERVICES[P::service(call)].name
}

/// The name of the service that `wait` belongs to.
pub fn waiting_service<C: Object>(wait: &Wait) -> &'static str {
    C::Ref::SERVICES[wait.service].name
}

/// `a`, `a and b`, or `a, b and c`.
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        last
    } else {
        format!("{} and {last}", items.join(", "))
    }
}

/// `panicked: ` and the panic's message.
pub fn panic_text(payload: &(dyn Any + Send)) -> String {
    let text = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.map_or_else(|| "panicked".to_owned(), |text| format!("panicked: {text}"))
}

/// `deposit(account: 1, amount: 24)`, cut from the derived `Deposit { account: 1, amount: 24 }`.
pub fn call_text<P: Protocol>(call: &P::Call) -> String {
    let name = service_name::<P>(call);
    match P::debug_call(call) {
        Some(call) => format!("{name}({})", between(&format!("{call:?}"), " { ", " }")),
        None => format!("{name}(..)"),
    }
}

/// `Ok(())`, cut from the derived `Deposit(Ok(()))`.
pub fn reply_text(reply: Option<&dyn Debug>) -> String {
    match reply {
        Some(reply) => between(&format!("{reply:?}"), "(", ")").to_owned(),
        None => "..".to_owned(),
    }
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> &'a str {
    text.split_once(open)
        .and_then(|(_, rest)| rest.strip_suffix(close))
        .unwrap_or("")
}
