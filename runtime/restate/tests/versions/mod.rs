//! One class as it changes over time.

use stdgen_runtime::services;

#[services("first.std")]
pub mod first {}

#[services("grown.std")]
pub mod grown {}

#[services("renamed.std")]
pub mod renamed {}
