#[stdgen_runtime::services("invariant_changes_attribute.std")]
mod spec {}

fn main() {}
