#[stdgen_runtime::services("std603_clients_let.std")]
mod spec {}

fn main() {}
