#[stdgen_runtime::services("kept_name_moved.std")]
mod spec {}

fn main() {}
