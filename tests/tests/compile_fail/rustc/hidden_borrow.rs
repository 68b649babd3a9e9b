#[stdgen_runtime::services("hidden_borrow.std")]
mod spec {}

fn main() {}
