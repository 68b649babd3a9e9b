#[stdgen_runtime::services("std503_foreign_attribute.std")]
mod spec {}

fn main() {}
