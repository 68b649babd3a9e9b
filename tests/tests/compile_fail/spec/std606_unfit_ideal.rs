#[stdgen_runtime::services("std606_unfit_ideal.std")]
mod spec {}

fn main() {}
