#[stdgen_runtime::services("std318_trigger_mismatch.std")]
mod spec {}

fn main() {}
