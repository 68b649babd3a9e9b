#[stdgen_runtime::services("reply_of_wrong_type.std")]
mod spec {}

fn main() {}
