#[stdgen_runtime::services("std509_borrowed_reply.std")]
mod spec {}

fn main() {}
