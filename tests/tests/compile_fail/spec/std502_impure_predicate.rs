#[stdgen_runtime::services("std502_impure_predicate.std")]
mod spec {}

fn main() {}
