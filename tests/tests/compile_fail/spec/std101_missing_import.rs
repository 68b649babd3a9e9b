#[stdgen_runtime::services("std101_missing_import.std")]
mod spec {}

fn main() {}
