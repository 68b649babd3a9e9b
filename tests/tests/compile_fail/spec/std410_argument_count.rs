#[stdgen_runtime::services("std410_argument_count.std")]
mod spec {}

fn main() {}
