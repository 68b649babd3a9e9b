#[stdgen_runtime::services("std206_duplicate_name.std")]
mod spec {}

fn main() {}
