#[stdgen_runtime::services("std416_missing_verb.std")]
mod spec {}

fn main() {}
