#[stdgen_runtime::services("shop.std", krate = rt)]
mod shop {}

fn main() {}
