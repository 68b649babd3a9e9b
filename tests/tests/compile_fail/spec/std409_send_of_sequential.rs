#[stdgen_runtime::services("std409_send_of_sequential.std")]
mod spec {}

fn main() {}
