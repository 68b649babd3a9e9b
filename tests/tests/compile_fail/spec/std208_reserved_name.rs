#[stdgen_runtime::services("std208_reserved_name.std")]
mod spec {}

fn main() {}
