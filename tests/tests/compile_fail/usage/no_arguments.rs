#[stdgen_runtime::services]
mod shop {}

fn main() {}
