#[stdgen_runtime::services("std202_unknown_service.std")]
mod spec {}

fn main() {}
