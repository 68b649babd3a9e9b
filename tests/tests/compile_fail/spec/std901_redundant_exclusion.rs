#![deny(warnings)]

#[stdgen_runtime::services("std901_redundant_exclusion.std")]
mod spec {}

fn main() {}
