#[stdgen_runtime::services("guard_changes_attribute.std")]
mod spec {}

fn main() {}
