#[stdgen_runtime::services("std202_unknown_excluded_service.std")]
mod spec {}

fn main() {}
