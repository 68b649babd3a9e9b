#[stdgen_runtime::services("std511_open_type.std")]
mod spec {}

fn main() {}
