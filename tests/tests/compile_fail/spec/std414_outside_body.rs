#[stdgen_runtime::services("std414_outside_body.std")]
mod spec {}

fn main() {}
