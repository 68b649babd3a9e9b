#[stdgen_runtime::services("key_changes_attribute.std")]
mod spec {}

fn main() {}
