//! Why a scenario does not pass.

use std::rc::Rc;

/// One word, since the hottest functions return it.
#[derive(Clone)]
pub struct Cause(Rc<(Kind, String)>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A run goes wrong.
    Wrong,
    /// The scenario cannot be checked as it is written, whatever is excluded.
    Unfit,
    /// The search has hit a limit.
    Incomplete,
}

impl Cause {
    pub fn wrong(text: impl ToString) -> Self {
        Self::new(Kind::Wrong, &text)
    }

    pub fn unfit(text: impl ToString) -> Self {
        Self::new(Kind::Unfit, &text)
    }

    pub fn incomplete(text: impl ToString) -> Self {
        Self::new(Kind::Incomplete, &text)
    }

    fn new(kind: Kind, text: &dyn ToString) -> Self {
        Self(Rc::new((kind, text.to_string())))
    }

    pub fn kind(&self) -> Kind {
        self.0.0
    }

    pub fn text(&self) -> &str {
        &self.0.1
    }
}
