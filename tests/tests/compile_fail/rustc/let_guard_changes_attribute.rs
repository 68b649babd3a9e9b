#[stdgen_runtime::services("let_guard_changes_attribute.std")]
mod spec {}

fn main() {}
