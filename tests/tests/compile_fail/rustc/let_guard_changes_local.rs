#[stdgen_runtime::services("let_guard_changes_local.std")]
mod spec {}

fn main() {}
