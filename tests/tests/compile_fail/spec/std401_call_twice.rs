#[stdgen_runtime::services("std401_call_twice.std")]
mod spec {}

fn main() {}
