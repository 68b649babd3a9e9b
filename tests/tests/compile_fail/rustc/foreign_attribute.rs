#[stdgen_runtime::services("foreign_attribute.std")]
mod spec {}

fn main() {}
