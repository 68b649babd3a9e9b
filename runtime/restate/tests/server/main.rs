//! The tests that need a Restate server. `test.sh` runs them.

mod client;
mod crash;
mod driver;
mod instances;
#[allow(clippy::all)]
#[rustfmt::skip]
#[path = "../../../../tests/pinned/programs/restate.rs"]
mod pinned;
mod private;
mod process;
mod proxy;
mod storage;
#[path = "../suite/mod.rs"]
mod suite;
mod upgrade;
#[path = "../versions/mod.rs"]
mod versions;
