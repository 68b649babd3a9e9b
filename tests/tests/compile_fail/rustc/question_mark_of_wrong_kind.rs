#[stdgen_runtime::services("question_mark_of_wrong_kind.std")]
mod spec {}

fn main() {}
