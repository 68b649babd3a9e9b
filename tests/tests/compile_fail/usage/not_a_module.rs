#[stdgen_runtime::services("shop.std")]
struct Shop {}

fn main() {}
