//! Every construct of the language, compiled by the macro and run.
//!
//! The `crates` tests run these modules again on generated files.

mod bank;
