#[stdgen_runtime::services("std415_call_in_short_service.std")]
mod spec {}

fn main() {}
