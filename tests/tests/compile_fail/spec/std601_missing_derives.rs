#[stdgen_runtime::services("std601_missing_derives.std")]
mod spec {}

fn main() {}
