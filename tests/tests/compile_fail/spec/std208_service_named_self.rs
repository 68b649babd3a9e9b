#[stdgen_runtime::services("std208_service_named_self.std")]
mod spec {}

fn main() {}
