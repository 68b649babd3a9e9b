#[stdgen_runtime::services("std307_no_way_out.std")]
mod spec {}

fn main() {}
