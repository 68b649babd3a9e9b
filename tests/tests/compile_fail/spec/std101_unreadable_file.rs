#[stdgen_runtime::services("std101_unreadable_file.std")]
mod spec {}

fn main() {}
