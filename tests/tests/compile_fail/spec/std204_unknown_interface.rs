#[stdgen_runtime::services("std204_unknown_interface.std")]
mod spec {}

fn main() {}
