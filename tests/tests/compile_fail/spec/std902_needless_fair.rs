#![deny(warnings)]

#[stdgen_runtime::services("std902_needless_fair.std")]
mod spec {}

fn main() {}
