#[stdgen_runtime::services("std303_into_initial.std")]
mod spec {}

fn main() {}
