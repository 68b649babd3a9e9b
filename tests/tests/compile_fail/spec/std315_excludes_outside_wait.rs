#[stdgen_runtime::services("std315_excludes_outside_wait.std")]
mod spec {}

fn main() {}
