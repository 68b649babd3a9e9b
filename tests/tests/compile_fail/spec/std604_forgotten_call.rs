#[stdgen_runtime::services("std604_forgotten_call.std")]
mod spec {}

fn main() {}
