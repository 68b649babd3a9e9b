#[stdgen_runtime::services("std207_generated_name.std")]
mod spec {}

fn main() {}
