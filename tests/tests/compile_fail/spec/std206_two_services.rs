#[stdgen_runtime::services("std206_two_services.std")]
mod spec {}

fn main() {}
