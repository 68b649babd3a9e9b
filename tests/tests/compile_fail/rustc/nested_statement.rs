#[stdgen_runtime::services("nested_statement.std")]
mod spec {}

fn main() {}
