#[stdgen_runtime::services("std401_call_nested.std")]
mod spec {}

fn main() {}
