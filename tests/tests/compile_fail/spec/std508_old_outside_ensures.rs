#[stdgen_runtime::services("std508_old_outside_ensures.std")]
mod spec {}

fn main() {}
