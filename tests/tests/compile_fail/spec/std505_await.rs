#[stdgen_runtime::services("std505_await.std")]
mod spec {}

fn main() {}
