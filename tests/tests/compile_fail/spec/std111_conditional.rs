#[stdgen_runtime::services("std111_conditional.std")]
mod spec {}

fn main() {}
