#[stdgen_runtime::services("std413_unexpected_value.std")]
mod spec {}

fn main() {}
