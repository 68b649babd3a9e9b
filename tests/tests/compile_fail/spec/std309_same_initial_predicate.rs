#[stdgen_runtime::services("std309_same_initial_predicate.std")]
mod spec {}

fn main() {}
