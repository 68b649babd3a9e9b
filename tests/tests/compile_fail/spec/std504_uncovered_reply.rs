#[stdgen_runtime::services("std504_uncovered_reply.std")]
mod spec {}

fn main() {}
