#[stdgen_runtime::services("std401_call_not_last.std")]
mod spec {}

fn main() {}
