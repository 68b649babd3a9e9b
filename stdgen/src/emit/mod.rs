//! What can be made from a model. Emitters cannot fail.

pub(crate) mod rust;
