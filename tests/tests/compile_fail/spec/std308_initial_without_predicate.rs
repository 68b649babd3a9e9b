#[stdgen_runtime::services("std308_initial_without_predicate.std")]
mod spec {}

fn main() {}
