#[stdgen_runtime::services("std103_stray_character.std")]
mod spec {}

fn main() {}
