#[stdgen_runtime::services("std206_two_attributes.std")]
mod spec {}

fn main() {}
