#[stdgen_runtime::services("std213_type_arguments.std")]
mod spec {}

fn main() {}
