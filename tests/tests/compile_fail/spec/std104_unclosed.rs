#[stdgen_runtime::services("std104_unclosed.std")]
mod spec {}

fn main() {}
