//! Objects whose services suspend, interleave and exclude each other as their state diagrams say.
//!
//! Write a spec in [`spec!`], or put `#[services("bank.std")]` on a module. Then make a [`Runtime`],
//! [`spawn`](Runtime::spawn) an object, and call its services through the reference that you get. A
//! sequential service gives a [`Call`], which is awaited or [waited for](Call::wait), and ends in a
//! reply or a [`Fault`].
//!
//! ```
//! stdgen_runtime::spec! {
//!     object Account {
//!         attr balance: u32;
//!
//!         service deposit(amount: u32) { self.balance += amount; }
//!         service close() -> u32 { std::mem::take(&mut self.balance) }
//!
//!         service transfer(to: AccountRef, amount: u32) {
//!             wait Crediting excludes close;
//!
//!             start -> Crediting [self.balance >= amount] {
//!                 self.balance -= amount;
//!                 call to.deposit(amount);
//!             }
//!             Crediting -> done on ret;
//!         }
//!     }
//! }
//!
//! fn main() -> Result<(), stdgen_runtime::Fault> {
//!     let runtime = stdgen_runtime::Runtime::new();
//!     let a = runtime.spawn(Account::new(100))?;
//!     let b = runtime.spawn(Account::new(0))?;
//!     a.transfer(b.clone(), 24).wait()?; // in async code: .await?
//!     assert_eq!(b.close().wait()?, 24);
//!     Ok(())
//! }
//! ```

mod base;
mod class;
mod client;
pub mod codegen;
#[doc(hidden)]
pub mod driver;
mod kernel;
mod local;
mod observe;
mod reference;
mod schedule;

pub use base::{Fault, FaultKind, Report};
pub use client::Call;
pub use local::{Builder, Idle, Runtime, Stopping};
pub use observe::{Line, LineKind, PendingCall, PendingReport, PendingStatus, Recorder, Sequence};
#[cfg(feature = "macros")]
#[doc(hidden)]
pub use std::thread_local as __thread_local;
#[cfg(feature = "macros")]
pub use stdgen_macros::*;
