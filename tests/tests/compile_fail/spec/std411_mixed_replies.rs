#[stdgen_runtime::services("std411_mixed_replies.std")]
mod spec {}

fn main() {}
