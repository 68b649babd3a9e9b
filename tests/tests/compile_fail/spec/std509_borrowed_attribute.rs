#[stdgen_runtime::services("std509_borrowed_attribute.std")]
mod spec {}

fn main() {}
