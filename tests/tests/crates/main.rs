//! Generated code as users meet it: in crates of their own, built by cargo.

mod build_script;
mod files;
mod lines;
mod lints;
mod macros;
mod output;
mod scenarios;
mod scratch;
mod tools;
mod verbatim;
