#[stdgen_runtime::services("std510_interface_as_type.std")]
mod spec {}

fn main() {}
