#[stdgen_runtime::services("wait_predicate_changes_attribute.std")]
mod spec {}

fn main() {}
