#[stdgen_runtime::services("default_of_wrong_type.std")]
mod spec {}

fn main() {}
