//! How a body leaves its step early. A step's function returns an outcome and not the reply, so
//! Rust's own `?` and a macro's `return` need a hand.

use std::cell::Cell;
use std::convert::Infallible;
use std::future::pending;
use std::ops::ControlFlow::{self, Break, Continue};
use std::pin::pin;
use std::task::{Context, Poll, Waker};

/// What `?` applies to. The standard library's trait for that is not stable.
#[diagnostic::on_unimplemented(message = "`?` needs a `Result` or an `Option`, not `{Self}`")]
pub trait Try {
    /// The value of `self?`.
    type Output;
    /// What is left of it when the step ends there.
    type Residual;

    /// Whether the step goes on.
    fn branch(self) -> ControlFlow<Self::Residual, Self::Output>;
}

/// A reply that `?` can make from `R`.
#[diagnostic::on_unimplemented(
    message = "this `?` cannot end a service that replies with `{Self}`",
    note = "`.ok()` turns a `Result` into an `Option`, and `.ok_or(..)` the other way round"
)]
pub trait FromResidual<R> {
    /// The reply.
    fn from_residual(residual: R) -> Self;
}

impl<T> Try for Option<T> {
    type Output = T;
    type Residual = Option<Infallible>;

    #[inline]
    fn branch(self) -> ControlFlow<Self::Residual, T> {
        self.map_or(Break(None), Continue)
    }
}

impl<T> FromResidual<Option<Infallible>> for Option<T> {
    #[inline]
    fn from_residual(_: Option<Infallible>) -> Self {
        None
    }
}

impl<T, E> Try for Result<T, E> {
    type Output = T;
    type Residual = Result<Infallible, E>;

    #[inline]
    fn branch(self) -> ControlFlow<Self::Residual, T> {
        self.map_or_else(|error| Break(Err(error)), Continue)
    }
}

impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Result<T, F> {
    #[inline]
    #[track_caller]
    fn from_residual(Err(error): Result<Infallible, E>) -> Self {
        Err(F::from(error))
    }
}

impl<B, C> Try for ControlFlow<B, C> {
    type Output = C;
    type Residual = ControlFlow<B, Infallible>;

    #[inline]
    fn branch(self) -> ControlFlow<Self::Residual, C> {
        self.map_break(Break)
    }
}

impl<B, C> FromResidual<ControlFlow<B, Infallible>> for ControlFlow<B, C> {
    #[inline]
    fn from_residual(Break(value): ControlFlow<B, Infallible>) -> Self {
        Break(value)
    }
}

/// Runs a whole body as a function of its own, from which any macro can return the reply.
#[inline(always)]
pub fn body<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// Lets one macro return, in a body that cannot be a closure. The macro runs in an `async` block,
/// since that alone can be left without the value that `return` would give.
pub struct ReturnTrap<V>(Cell<Option<V>>);

impl<V> ReturnTrap<V> {
    /// A trap for a macro whose own value is a `V`.
    #[expect(clippy::new_without_default, reason = "only generated code makes one")]
    #[must_use]
    pub const fn new() -> Self {
        Self(Cell::new(None))
    }

    /// Leaves the block with the value of a macro that has not returned.
    pub fn pass<T>(&self, value: V) -> impl Future<Output = T> + use<T, V> {
        self.0.set(Some(value));
        pending()
    }

    /// Gives what the macro returned, or else its value.
    ///
    /// # Panics
    /// If the macro awaits something that is not ready.
    pub fn run<T>(&self, block: impl Future<Output = T>) -> ControlFlow<T, V> {
        match pin!(block).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(reply) => Break(reply),
            Poll::Pending => Continue(self.0.take().expect("a step cannot `.await`")),
        }
    }
}

/// Ends a guard that has a `let`, and so cannot be a closure. `borrowed` is all that the guard
/// could change, so rustc refuses one that does.
#[inline(always)]
pub fn unchanged<T: Copy>(_borrowed: T) -> bool {
    true
}
