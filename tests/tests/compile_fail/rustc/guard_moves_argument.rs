#[stdgen_runtime::services("guard_moves_argument.std")]
mod spec {}

fn main() {}
