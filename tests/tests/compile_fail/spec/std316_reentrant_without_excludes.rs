#[stdgen_runtime::services("std316_reentrant_without_excludes.std")]
mod spec {}

fn main() {}
