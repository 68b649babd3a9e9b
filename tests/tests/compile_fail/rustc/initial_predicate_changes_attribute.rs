#[stdgen_runtime::services("initial_predicate_changes_attribute.std")]
mod spec {}

fn main() {}
