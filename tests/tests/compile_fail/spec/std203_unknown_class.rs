#[stdgen_runtime::services("std203_unknown_class.std")]
mod spec {}

fn main() {}
