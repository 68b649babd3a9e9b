#[stdgen_runtime::services("std602_call_in_check.std")]
mod spec {}

fn main() {}
