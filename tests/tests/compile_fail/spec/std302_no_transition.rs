#[stdgen_runtime::services("std302_no_transition.std")]
mod spec {}

fn main() {}
