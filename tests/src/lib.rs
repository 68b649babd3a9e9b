//! What the end-to-end tests share.

pub mod random;

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

#[cfg(doctest)]
#[doc = include_str!("../../stdgen-macros/src/example.md")]
struct ExampleOfTheMacros;

/// The output of `future`, if one poll gives it. The first poll of a call delivers the call.
pub fn poll_once<F: Future + Unpin>(future: &mut F) -> Option<F::Output> {
    let mut future = tokio::task::coop::unconstrained(future);
    match Pin::new(&mut future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    }
}
