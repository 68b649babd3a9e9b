//! The `#[services]` attribute. Use it through `stdgen-runtime`.
