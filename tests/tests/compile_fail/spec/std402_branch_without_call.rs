#[stdgen_runtime::services("std402_branch_without_call.std")]
mod spec {}

fn main() {}
