#[stdgen_runtime::services("std212_private.std")]
mod spec {}

fn main() {}
