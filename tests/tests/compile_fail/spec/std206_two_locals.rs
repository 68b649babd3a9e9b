#[stdgen_runtime::services("std206_two_locals.std")]
mod spec {}

fn main() {}
