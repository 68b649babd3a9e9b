#[stdgen_runtime::services("std305_unreachable.std")]
mod spec {}

fn main() {}
