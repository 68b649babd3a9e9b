//! Leads a step through each way of deciding its `maybe`s and `any of`s, the runtime's first.

use crate::cause::Cause;

/// The most values of an `any of`, and the most ways through one step.
pub const MOST_CHOICES: usize = 10_000;

/// What a step has passed over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passed {
    Maybe,
    /// Only values of an `any of`.
    Value,
}

/// One way through a step: a yes or a no to each offer that it makes.
#[derive(Default)]
pub struct Choices {
    /// The numbers of the offers that are taken, rising.
    taken: Vec<usize>,
    /// The offers from this number on are all taken.
    planned: usize,
    offered: usize,
    ways: usize,
    pub passed: Option<Passed>,
}

pub fn too_many_choices() -> String {
    format!("an `any of` has over {MOST_CHOICES} values; try a few that stand for the rest")
}

impl Choices {
    pub fn takes(&mut self, offer: Passed) -> bool {
        let number = self.offered;
        self.offered += 1;
        if number >= self.planned {
            self.taken.push(number);
        }
        let takes = self.taken.binary_search(&number).is_ok();
        if !takes && self.passed != Some(Passed::Maybe) {
            self.passed = Some(offer);
        }
        takes
    }

    /// Plans the next way, unless the last has been tried.
    pub fn advance(&mut self) -> Result<bool, Cause> {
        let Some(last) = self.taken.pop() else {
            return Ok(false);
        };
        (self.planned, self.offered, self.passed) = (last + 1, 0, None);
        self.ways += 1;
        match self.ways < MOST_CHOICES {
            true => Ok(true),
            false => Err(Cause::unfit(too_many_choices())),
        }
    }
}
