#[stdgen_runtime::services("std310_fault_from_initial.std")]
mod spec {}

fn main() {}
