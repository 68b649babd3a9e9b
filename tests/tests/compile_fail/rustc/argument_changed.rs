#[stdgen_runtime::services("argument_changed.std")]
mod spec {}

fn main() {}
