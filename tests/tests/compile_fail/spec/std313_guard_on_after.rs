#[stdgen_runtime::services("std313_guard_on_after.std")]
mod spec {}

fn main() {}
