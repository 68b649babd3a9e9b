#[stdgen_runtime::services("std512_name_of_another_step.std")]
mod spec {}

fn main() {}
