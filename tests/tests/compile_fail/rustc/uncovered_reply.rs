#[stdgen_runtime::services("uncovered_reply.std")]
mod spec {}

fn main() {}
