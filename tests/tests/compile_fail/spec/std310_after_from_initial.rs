#[stdgen_runtime::services("std310_after_from_initial.std")]
mod spec {}

fn main() {}
