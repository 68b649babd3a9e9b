#[stdgen_runtime::services("std107_empty_spec.std")]
mod spec {}

fn main() {}
