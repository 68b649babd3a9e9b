#[stdgen_runtime::services("std211_ambiguous_callee.std")]
mod spec {}

fn main() {}
