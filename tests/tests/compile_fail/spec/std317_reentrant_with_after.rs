#[stdgen_runtime::services("std317_reentrant_with_after.std")]
mod spec {}

fn main() {}
