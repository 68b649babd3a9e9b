#[stdgen_runtime::services("std406_concurrent_reply.std")]
mod spec {}

fn main() {}
