#[stdgen_runtime::services("std208_attribute_named_crate.std")]
mod spec {}

fn main() {}
