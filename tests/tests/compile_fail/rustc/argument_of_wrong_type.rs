#[stdgen_runtime::services("argument_of_wrong_type.std")]
mod spec {}

fn main() {}
