#[stdgen_runtime::services("std106_let_in_guard.std")]
mod spec {}

fn main() {}
