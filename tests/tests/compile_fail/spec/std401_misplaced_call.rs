#[stdgen_runtime::services("std401_misplaced_call.std")]
mod spec {}

fn main() {}
