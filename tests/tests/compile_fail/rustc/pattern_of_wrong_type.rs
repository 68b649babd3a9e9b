#[stdgen_runtime::services("pattern_of_wrong_type.std")]
mod spec {}

fn main() {}
