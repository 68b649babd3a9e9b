//! Every form of `scenario`. The tests are the scenarios themselves.

#[stdgen_runtime::services("language.std")]
mod forms {}
