#[stdgen_runtime::services("std206_two_states.std")]
mod spec {}

fn main() {}
