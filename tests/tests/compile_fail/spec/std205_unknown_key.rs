#[stdgen_runtime::services("std205_unknown_key.std")]
mod spec {}

fn main() {}
