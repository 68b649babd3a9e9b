#[stdgen_runtime::services("hook_without_body.std")]
mod spec {}

fn main() {}
