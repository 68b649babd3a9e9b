#[stdgen_runtime::services("std405_return_into_wait.std")]
mod spec {}

fn main() {}
