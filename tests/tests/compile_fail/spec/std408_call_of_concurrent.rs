#[stdgen_runtime::services("std408_call_of_concurrent.std")]
mod spec {}

fn main() {}
