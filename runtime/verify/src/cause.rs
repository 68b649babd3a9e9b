//! Why a scenario does not pass.

use std::rc::Rc;

use crate::class::ObjectId;
use crate::system::Party;

/// One word, since the hottest functions return it.
#[derive(Clone, PartialEq)]
pub struct Cause(Rc<Details>);

#[derive(Clone, PartialEq)]
struct Details {
    kind: Kind,
    text: String,
    subject: Subject,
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

/// What has gone wrong, which decides what a report shows of the run.
#[derive(Clone, PartialEq)]
pub enum Subject {
    LastStep,
    /// A check that has read these.
    Parties(Vec<Party>),
    /// The clients' calls to an object that `refines` another.
    History(ObjectId),
    WholeRun,
    /// No run is to blame: a wanted one is missing.
    NoRun,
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
        Self(Rc::new(Details {
            kind,
            text: text.to_string(),
            subject: Subject::LastStep,
        }))
    }

    pub fn about(mut self, subject: Subject) -> Self {
        Rc::make_mut(&mut self.0).subject = subject;
        self
    }

    pub fn saying(&self, text: String) -> Self {
        let mut cause = self.clone();
        Rc::make_mut(&mut cause.0).text = text;
        cause
    }

    pub fn kind(&self) -> Kind {
        self.0.kind
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub fn subject(&self) -> &Subject {
        &self.0.subject
    }
}
