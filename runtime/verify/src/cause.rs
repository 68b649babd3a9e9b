//! Why a scenario does not pass.

use std::rc::Rc;

#[derive(Clone, PartialEq, Eq)]
pub struct Cause {
    pub kind: Kind,
    pub text: Rc<String>,
}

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
        let text = Rc::new(text.to_string());
        Self { kind, text }
    }
}
