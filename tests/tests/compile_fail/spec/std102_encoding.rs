#[stdgen_runtime::services("std102_encoding.std")]
mod spec {}

fn main() {}
