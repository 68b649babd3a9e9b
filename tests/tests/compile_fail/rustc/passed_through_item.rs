#[stdgen_runtime::services("passed_through_item.std")]
mod spec {}

fn main() {}
