//! Runs each distinct step once and keeps its outcomes, and tests whether that is safe.

use std::ops::Range;

use super::{Body, Message, ObjectState, Outcome, Risks, System};
use crate::cause::Cause;
use crate::class::ObjectId;
use crate::quiet::Quiet;
use crate::table::{HashMap, Id};

/// How often a step is run again, so that one that tosses a coin has under one chance in a thousand.
pub(super) const RERUNS: usize = 10;
/// So many steps of each transition are run again that often. All others are run again once.
const RERUN_OF_EACH_TRANSITION: usize = 32;

/// All that a step's outcomes depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StepKey {
    pub object: Id<ObjectState>,
    pub message: Id<Message>,
    pub risks: Risks,
    /// The latest object to be spawned, where objects are numbered in that order.
    pub youngest: Option<ObjectId>,
}

impl System<'_> {
    /// Positions in [`Self::outcomes`].
    #[inline]
    pub(super) fn outcomes_of(&mut self, key: StepKey) -> Range<u32> {
        match self.steps.get(&key) {
            Some(known) => known.clone(),
            None => self.learn(key),
        }
    }

    #[cold]
    fn learn(&mut self, key: StepKey) -> Range<u32> {
        let mut found = self.find_outcomes(key);
        if let [only] = &mut found[..] {
            only.sort = self.sort_of(only);
        }
        self.heap += (found.iter().map(|it| size_of_val(&*it.posts))).sum::<usize>();
        let start = self.outcomes.len() as u32;
        self.outcomes.extend(found);
        let range = start..self.outcomes.len() as u32;
        self.steps.insert(key, range.clone());
        range
    }

    fn find_outcomes(&mut self, key: StepKey) -> Vec<Outcome> {
        match self.mail[key.message].body {
            Body::Withdraw(position) => vec![self.withdraw(key, position)],
            Body::GiveUp(wait) => {
                let position = self.objects[key.object].position(wait);
                Vec::from_iter(position.map(|position| self.give_up(key, position)))
            }
            Body::Restart => vec![self.restart(key)],
            body => {
                let mut found = self.receive(key, body);
                self.add_mishaps(key, &mut found);
                found
            }
        }
    }

    /// The steps that some run has taken, each with its first outcome that was met.
    pub(super) fn met_steps(&self) -> impl Iterator<Item = &Outcome> {
        let mut previous = None;
        (self.outcomes.iter())
            .filter(move |it| it.is_met && previous.replace(it.key) != Some(it.key))
    }

    /// Runs up to `most` steps again, late and in other orders, to find those that depend on
    /// chance, on a clock or on what another step has left in shared memory.
    pub fn audit(&mut self, most: usize) -> Result<(), Cause> {
        let _quiet = Quiet::begin();
        let mut counts = HashMap::default();
        let (mut all, mut some) = (Vec::new(), Vec::new());
        for outcome in self.met_steps() {
            let class = self.directory.class(self.mail[outcome.key.message].to);
            let count = counts.entry((class.diagram().name, outcome.transition));
            let count: &mut usize = count.or_default();
            *count += 1;
            match *count <= RERUN_OF_EACH_TRANSITION || count.is_power_of_two() {
                true => some.push(outcome.key),
                false => all.push(outcome.key),
            }
        }
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..RERUNS {
            random.shuffle(&mut some);
            some.iter().try_for_each(|&key| self.rerun(key))?;
        }
        (all.iter().rev().take(most)).try_for_each(|&key| self.rerun(key))?;
        (self.values.ids().take(most)).try_for_each(|value| self.values.is_unchanged(value))
    }

    fn rerun(&mut self, key: StepKey) -> Result<(), Cause> {
        let (again, known) = (self.find_outcomes(key), self.outcomes_of(key));
        let known = &self.outcomes[known.start as usize..known.end as usize];
        let is_same = |(a, b): (&Outcome, &Outcome)| {
            (a.object, a.transition) == (b.object, b.transition) && a.puts_out_the_same(b)
        };
        if again.len() == known.len() && again.iter().zip(known).all(is_same) {
            return Ok(());
        }
        let resident = self.directory.get(self.mail[key.message].to);
        let transitions = resident.class.diagram().transitions;
        let taken = known.iter().find_map(|it| it.transition);
        let place = taken.map_or(String::new(), |it| format!(" ({})", transitions[it].place));
        Err(Cause::unfit(format!(
            "a step of `{}`{place} gave another result when it was run again; a step may depend \
             only on its object and its message, so put clocks, randomness, I/O and shared memory \
             behind an interface",
            resident.identity
        )))
    }
}
