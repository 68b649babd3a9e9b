#[stdgen_runtime::services("std506_question_mark.std")]
mod spec {}

fn main() {}
