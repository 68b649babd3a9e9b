#[stdgen_runtime::services("std407_missing_return.std")]
mod spec {}

fn main() {}
