#[stdgen_runtime::services("std312_two_afters.std")]
mod spec {}

fn main() {}
