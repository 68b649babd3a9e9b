#[stdgen_runtime::services("std110_too_long.std")]
mod spec {}

fn main() {}
