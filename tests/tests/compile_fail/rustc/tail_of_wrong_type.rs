#[stdgen_runtime::services("tail_of_wrong_type.std")]
mod spec {}

fn main() {}
