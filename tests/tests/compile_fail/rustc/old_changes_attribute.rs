#[stdgen_runtime::services("old_changes_attribute.std")]
mod spec {}

fn main() {}
