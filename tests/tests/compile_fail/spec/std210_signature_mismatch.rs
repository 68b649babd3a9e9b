#[stdgen_runtime::services("std210_signature_mismatch.std")]
mod spec {}

fn main() {}
