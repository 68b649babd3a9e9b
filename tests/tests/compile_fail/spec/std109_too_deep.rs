#[stdgen_runtime::services("std109_too_deep.std")]
mod spec {}

fn main() {}
