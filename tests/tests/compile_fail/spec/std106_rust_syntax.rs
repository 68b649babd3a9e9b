#[stdgen_runtime::services("std106_rust_syntax.std")]
mod spec {}

fn main() {}
