#[stdgen_runtime::services("std206_two_objects.std")]
mod spec {}

fn main() {}
