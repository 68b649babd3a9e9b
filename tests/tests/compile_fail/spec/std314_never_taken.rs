#[stdgen_runtime::services("std314_never_taken.std")]
mod spec {}

fn main() {}
