#[stdgen_runtime::services("local_changes_attribute_of_refused_call.std")]
mod spec {}

fn main() {}
