#[stdgen_runtime::services("std402_wait_without_call.std")]
mod spec {}

fn main() {}
