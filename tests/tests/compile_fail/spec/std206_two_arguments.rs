#[stdgen_runtime::services("std206_two_arguments.std")]
mod spec {}

fn main() {}
