#[stdgen_runtime::services("std417_returning_macro.std")]
mod spec {}

fn main() {}
