#[stdgen_runtime::services("unknown_type.std")]
mod spec {}

fn main() {}
