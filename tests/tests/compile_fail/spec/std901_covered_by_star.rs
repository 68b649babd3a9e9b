#![deny(warnings)]

#[stdgen_runtime::services("std901_covered_by_star.std")]
mod spec {}

fn main() {}
