#[stdgen_runtime::services("std509_borrowed.std")]
mod spec {}

fn main() {}
