#[stdgen_runtime::services("std412_excluded_self_call.std")]
mod spec {}

fn main() {}
