#[stdgen_runtime::services("std310_trigger_from_initial.std")]
mod spec {}

fn main() {}
