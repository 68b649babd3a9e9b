#[stdgen_runtime::services("std403_call_into_final.std")]
mod spec {}

fn main() {}
