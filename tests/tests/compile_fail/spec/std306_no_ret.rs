#[stdgen_runtime::services("std306_no_ret.std")]
mod spec {}

fn main() {}
