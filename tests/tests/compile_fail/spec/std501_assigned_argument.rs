#[stdgen_runtime::services("std501_assigned_argument.std")]
mod spec {}

fn main() {}
