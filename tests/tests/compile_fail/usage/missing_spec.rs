#[stdgen_runtime::services("nowhere.std")]
mod shop {}

pub use shop::Shop;

fn main() {}
