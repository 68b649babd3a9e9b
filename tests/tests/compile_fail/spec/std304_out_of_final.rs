#[stdgen_runtime::services("std304_out_of_final.std")]
mod spec {}

fn main() {}
