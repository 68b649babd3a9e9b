#[stdgen_runtime::services("std301_no_service.std")]
mod spec {}

fn main() {}
