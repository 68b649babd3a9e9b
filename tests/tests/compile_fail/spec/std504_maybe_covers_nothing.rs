#[stdgen_runtime::services("std504_maybe_covers_nothing.std")]
mod spec {}

fn main() {}
