#[stdgen_runtime::services("std201_unknown_state.std")]
mod spec {}

fn main() {}
