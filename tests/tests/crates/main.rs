//! Generated code as users meet it: in crates of their own, built by cargo.

mod output;
