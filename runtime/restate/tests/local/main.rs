//! The suite that `test.sh` runs on Restate, on the local runtime.

mod driver;
#[path = "../suite/mod.rs"]
mod suite;
