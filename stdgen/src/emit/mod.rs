//! What can be made from a model. Emitters cannot fail.

#[cfg(feature = "cli")]
pub(crate) mod diagram;
mod format;
#[cfg(feature = "cli")]
mod phrase;
pub(crate) mod rust;
#[cfg(feature = "cli")]
pub(crate) mod skeleton;
