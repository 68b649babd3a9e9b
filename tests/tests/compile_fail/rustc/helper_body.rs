#[stdgen_runtime::services("helper_body.std")]
mod spec {}

fn main() {}
