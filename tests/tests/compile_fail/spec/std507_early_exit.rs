#[stdgen_runtime::services("std507_early_exit.std")]
mod spec {}

fn main() {}
