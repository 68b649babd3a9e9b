#[stdgen_runtime::services("std209_missing_service.std")]
mod spec {}

fn main() {}
