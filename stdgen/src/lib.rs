//! Turns state diagrams of services into Rust.

mod model;
