#[stdgen_runtime::services("std605_not_spawned.std")]
mod spec {}

fn main() {}
