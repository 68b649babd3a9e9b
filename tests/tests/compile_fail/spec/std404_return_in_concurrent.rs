#[stdgen_runtime::services("std404_return_in_concurrent.std")]
mod spec {}

fn main() {}
