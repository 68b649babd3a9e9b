#[stdgen_runtime::services("std311_no_trigger.std")]
mod spec {}

fn main() {}
