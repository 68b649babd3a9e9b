//! Which steps of a long run a report shows.

use crate::cause::Subject;
use crate::search::Problem;
use crate::system::{Party, System};
use crate::table::{HashMap, HashSet};

/// A diagram of up to so many lines is shown whole.
const SHORT_LINES: usize = 60;
/// Of more steps than this, those that repeat a transition are folded, and then those in the middle.
const SHORT_STEPS: usize = 16;

/// For each stride, whether to show it. `None` if all from `first` on are shown, which takes `lines`.
pub fn of(system: &System<'_>, problem: &Problem, first: usize, lines: usize) -> Option<Vec<bool>> {
    if lines <= SHORT_LINES {
        return None;
    }
    let mut shown = causes(system, problem);
    shown[..first].fill(false);
    let positions = |shown: &[bool]| Vec::from_iter((0..shown.len()).filter(|&it| shown[it]));
    if positions(&shown).len() > SHORT_STEPS {
        let mut alike: HashMap<_, Vec<usize>> = HashMap::default();
        for position in positions(&shown) {
            let outcome = &system.outcomes[problem.run.strides[position].taken.outcome];
            let key = (system.mail[outcome.key.message].to, outcome.transition);
            alike.entry(key).or_default().push(position);
        }
        alike
            .values()
            .for_each(|it| hide_middle(it, 2, 2, &mut shown));
    }
    hide_middle(
        &positions(&shown),
        SHORT_STEPS / 4,
        SHORT_STEPS * 3 / 4,
        &mut shown,
    );
    problem
        .circle
        .and_then(|it| shown.get_mut(it.from))
        .into_iter()
        .for_each(|it| *it = true);
    shown[first..].contains(&false).then_some(shown)
}

fn hide_middle(positions: &[usize], head: usize, tail: usize, shown: &mut [bool]) {
    let middle = positions.get(head..positions.len().saturating_sub(tail));
    middle
        .into_iter()
        .flatten()
        .for_each(|&it| shown[it] = false);
}

/// The steps that the failure depends on: those of the parties that it is about, and going back,
/// those that sent what such a step takes, and the earlier steps of their objects.
fn causes(system: &System<'_>, problem: &Problem) -> Vec<bool> {
    let strides = &problem.run.strides;
    let outcome = |position: usize| &system.outcomes[strides[position].taken.outcome];
    let receiver = |position| Party::Object(system.mail[outcome(position).key.message].to);
    let mut parties: HashSet<Party> = match problem.cause.subject() {
        Subject::LastStep => strides
            .len()
            .checked_sub(1)
            .map(receiver)
            .into_iter()
            .collect(),
        Subject::History(object) => HashSet::from_iter([Party::Object(*object)]),
        Subject::Parties(parties) if !parties.is_empty() => parties.iter().copied().collect(),
        Subject::Parties(_) | Subject::WholeRun | Subject::NoRun => {
            return vec![true; strides.len()];
        }
    };
    let (mut wanted, mut shown) = (HashSet::default(), vec![false; strides.len()]);
    for position in (0..strides.len()).rev() {
        let (outcome, taken) = (outcome(position), &strides[position].taken);
        let mut clients = outcome
            .to_clients
            .iter()
            .map(|(ticket, _)| Party::Client(ticket.client));
        let sends_wanted = outcome.posts.iter().filter(|it| wanted.remove(*it)).count() > 0;
        shown[position] = parties.contains(&receiver(position))
            || sends_wanted
            || clients.any(|it| parties.contains(&it))
            || taken.is_deadlock;
        if shown[position] {
            parties.insert(receiver(position));
            wanted.insert(outcome.key.message);
            if let from @ Party::Client(_) = system.mail[outcome.key.message].from {
                parties.insert(from);
            }
        }
    }
    shown
}
