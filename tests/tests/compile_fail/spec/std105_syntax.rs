#[stdgen_runtime::services("std105_syntax.std")]
mod spec {}

fn main() {}
