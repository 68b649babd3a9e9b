//! The partial-order reduction: a step that commutes with all that its object can ever take before
//! it, and that no check can see, is taken at once, and no other order is tried.
//!
//! Steps are opaque code, so this is first assumed and then proved. Say that message `m` takes an
//! object from `q` to `r`. For each message `x` that the search has seen the object take in `r`, the
//! proof runs `x` in `q` and then `m`, and asks for the same outputs and the same end. The same must
//! then hold of `m` from where `x` has led, and `x` in `q` counts as seen. When nothing is left to
//! ask, each real run has a reordering that the search has followed, by induction on its length. If
//! a question fails, that sort of step is no longer hurried, and the search begins again.
//!
//! It covers messages that are stale for good, replies that nobody awaits, counters, and helpers that
//! keep no state.

use super::state::Draft;
use super::steps::StepKey;
use super::{Body, Message, ObjectState, Outcome, Party, Phase, System};
use crate::quiet::Quiet;
use crate::table::{HashMap, HashSet, Id, Table};

/// After so many steps in a row the state is kept, and all its moves are tried. So an endless row
/// cannot put the other moves off for ever.
const LONGEST_ROW: usize = 64;

/// Steps that are hurried or not together.
#[derive(PartialEq, Eq, Hash)]
pub struct Sort {
    class: usize,
    /// The class of the object that has sent the message, if it is another.
    sender: Option<usize>,
    is_from_client: bool,
    transition: Option<usize>,
    changes_object: bool,
    sends: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Standing {
    #[default]
    Unused,
    /// The present search has relied on it.
    Used,
    Refuted,
}

#[derive(Default)]
pub struct Eager {
    sorts: Table<Sort>,
    standings: Vec<Standing>,
    /// How many steps the present search has hurried.
    pub hurried: usize,
    /// Outcomes that a proof has tried out, and that runs which were not followed may have.
    pub possible: HashSet<usize>,
}

/// That the step with this outcome commutes with all that can come before it.
struct Claim {
    outcome: usize,
    sort: Id<Sort>,
    /// With how many of the messages seen after it this has been shown.
    shown: usize,
}

#[derive(Default)]
struct Proof {
    claims: Vec<Claim>,
    claimed: HashSet<(usize, Id<Sort>)>,
    seen: HashMap<Id<ObjectState>, Vec<StepKey>>,
    is_seen: HashSet<StepKey>,
    /// They count as seen from the next round on, unless the sort that has led to them is refuted.
    implied: Vec<(StepKey, Id<Sort>)>,
}

impl Proof {
    fn claim(&mut self, outcome: usize, sort: Id<Sort>) {
        if self.claimed.insert((outcome, sort)) {
            let shown = 0;
            self.claims.push(Claim {
                outcome,
                sort,
                shown,
            });
        }
    }

    fn see(&mut self, key: StepKey) -> bool {
        let is_new = self.is_seen.insert(key);
        if is_new {
            self.seen.entry(key.object).or_default().push(key);
        }
        is_new
    }
}

impl Eager {
    pub fn begin_search(&mut self) {
        self.hurried = 0;
        let used = self
            .standings
            .iter_mut()
            .filter(|it| **it == Standing::Used);
        used.for_each(|it| *it = Standing::Unused);
    }

    pub fn has_hope(&self) -> bool {
        self.standings.iter().any(|&it| it != Standing::Refuted)
    }

    fn is_refuted(&self, sort: Id<Sort>) -> bool {
        self.standings[sort.index()] == Standing::Refuted
    }

    /// Tells whether the present search has relied on it.
    fn refute(&mut self, sort: Id<Sort>) -> bool {
        std::mem::replace(&mut self.standings[sort.index()], Standing::Refuted) == Standing::Used
    }
}

impl System<'_> {
    /// For the only outcome of a step.
    pub(super) fn sort_of(&mut self, outcome: &Outcome) -> Option<Id<Sort>> {
        let message = self.mail[outcome.key.message];
        if !matches!(message.body, Body::Call(_) | Body::Answer(..)) || !self.is_private(outcome) {
            return None;
        }
        let sort = Sort {
            class: self.class_of(message.to),
            sender: match message.from {
                Party::Object(from) if from != message.to => Some(self.class_of(from)),
                _ => None,
            },
            is_from_client: matches!(message.from, Party::Client(_)),
            transition: outcome.transition,
            changes_object: outcome.object != outcome.key.object,
            sends: !outcome.posts.is_empty(),
        };
        let sort = self.eager.sorts.intern(sort);
        (self.eager.standings).resize(self.eager.sorts.len(), Standing::Unused);
        Some(sort)
    }

    /// Whether a step does no more than post messages and change what no check reads. Holds are
    /// left alone, since a deadlock depends on those of other objects.
    fn is_private(&self, outcome: &Outcome) -> bool {
        let (before, after) = (outcome.key.object, outcome.object);
        let keeps_timeouts = (self.impulses[before.index()].iter())
            .all(|impulse| self.impulses[after.index()].contains(impulse));
        let (before, after) = (&self.objects[before], &self.objects[after]);
        let is_read = self.directory.get(before.object).is_read.get();
        (outcome.failure.is_none() && outcome.spawned.is_empty() && outcome.to_clients.is_empty())
            && (before.held.is_empty() && after.held.is_empty() && keeps_timeouts)
            && (before.attributes == after.attributes || !is_read)
    }

    /// Takes the steps that need not wait, and tells `taken` of each.
    pub(super) fn hurry(&mut self, draft: &mut Draft<'_>, mut taken: impl FnMut(Id<Message>)) {
        let Phase::Race { left, .. } = self.phases[draft.state().phase()] else {
            return;
        };
        let (mut position, mut row) = (draft.state().first_message(), 0);
        while row < LONGEST_ROW
            && let Some(message) = draft.state().message_at(position)
        {
            let (state, lane) = (draft.state(), self.mail.lane(message));
            let is_head = position == state.first_message()
                || (state.message_at(position - 1)).is_none_or(|it| self.mail.lane(it) != lane);
            position += 1;
            let Some(object) = (state.object(lane.receiver()))
                .filter(|_| is_head && draft.touched.has(lane.receiver()))
                .filter(|it| !self.glances[it.index()].is_ready)
            else {
                continue;
            };
            let (risks, youngest) = (left.risks(), None);
            let outcome = self.outcomes_of(StepKey {
                object,
                message,
                risks,
                youngest,
            });
            let outcome = outcome.start as usize;
            if let Some(sort) = self.outcomes[outcome].sort
                && !self.eager.is_refuted(sort)
                && (self.outcomes[outcome].posts.iter())
                    .all(|&it| state.object(self.mail.lane(it).receiver()).is_some())
            {
                self.eager.standings[sort.index()] = Standing::Used;
                self.outcomes[outcome].is_met = true;
                draft.remove_message(position - 1);
                let result = self.carry_out(outcome, lane.receiver(), draft, &mut false);
                debug_assert!(result.is_ok(), "a private step cannot fail");
                taken(message);
                (position, row) = (draft.state().first_message(), row + 1);
            }
        }
        self.eager.hurried += row;
    }

    /// Proves or refutes what is assumed, and tells whether the present search has relied only on
    /// what is proved. `None` if `most` questions have not settled that.
    pub fn prove_hurrying(&mut self, mut most: usize) -> Option<bool> {
        let _quiet = Quiet::begin();
        let (mut proof, mut stands) = (Proof::default(), true);
        self.eager.possible.clear();
        for (position, outcome) in self.outcomes.iter().enumerate().filter(|it| it.1.is_met) {
            proof.see(outcome.key);
            outcome.sort.inspect(|&sort| proof.claim(position, sort));
        }
        loop {
            let mut next = 0;
            while let Some(&Claim {
                outcome,
                sort,
                shown,
            }) = proof.claims.get(next)
            {
                let after = self.outcomes[outcome].object;
                let other = proof.seen.get(&after).and_then(|it| it.get(shown)).copied();
                if self.eager.is_refuted(sort) {
                    next += 1;
                } else if most == 0 {
                    return (!stands).then_some(false);
                } else if shown == 0 && !self.is_private(&self.outcomes[outcome]) {
                    stands &= !self.eager.refute(sort);
                } else if let Some(other) = other {
                    (proof.claims[next].shown, most) = (shown + 1, most - 1);
                    if !self.commutes(outcome, sort, other, &mut proof) {
                        stands &= !self.eager.refute(sort);
                    }
                } else {
                    next += 1;
                }
            }
            let mut has_grown = false;
            for (key, sort) in std::mem::take(&mut proof.implied) {
                if !self.eager.is_refuted(sort) && proof.see(key) {
                    has_grown = true;
                    let outcomes = self.outcomes_of(key).map(|it| it as usize);
                    self.eager.possible.extend(outcomes);
                }
            }
            if !has_grown {
                let claims = proof
                    .claims
                    .iter()
                    .filter(|it| !self.eager.is_refuted(it.sort));
                let outcomes: Vec<_> = claims.map(|it| it.outcome).collect();
                self.eager.possible.extend(outcomes);
                return Some(stands);
            }
        }
    }

    /// Whether `other`, which has been seen after the step with the outcome `first`, could as well
    /// have come before it.
    fn commutes(
        &mut self,
        first: usize,
        sort: Id<Sort>,
        other: StepKey,
        proof: &mut Proof,
    ) -> bool {
        let key = self.outcomes[first].key;
        if !self.can_overtake(other.message, key) {
            return true;
        }
        let swapped = StepKey {
            object: key.object,
            ..other
        };
        let (early, late) = (self.outcomes_of(swapped), self.outcomes_of(other));
        if !proof.is_seen.contains(&swapped) {
            proof.implied.push((swapped, sort));
        }
        early.len() == late.len()
            && early.zip(late).all(|(early, late)| {
                let [first_posts, early, late] =
                    [first, early as usize, late as usize].map(|it| &self.outcomes[it]);
                // Only there can the order of two posts show.
                let shares_lane = |&post: &Id<Message>| {
                    let is_beside =
                        |&it: &_| it != post && self.mail.lane(it) == self.mail.lane(post);
                    early.posts.iter().any(is_beside)
                };
                if !early.puts_out_the_same(late) || first_posts.posts.iter().any(shares_lane) {
                    return false;
                }
                if early.failure.is_some() {
                    return true;
                }
                let (object, end) = (early.object, late.object);
                if !self.objects[object].held.is_empty() {
                    return false;
                }
                let second = self.outcomes_of(StepKey { object, ..key });
                let outcome = &self.outcomes[second.start as usize];
                proof.claim(second.start as usize, sort);
                (second.len(), outcome.object) == (1, end)
                    && outcome.puts_out_the_same(&self.outcomes[first])
            })
    }

    /// False only if `other` cannot reach the object while the message of `key` is first in its lane.
    fn can_overtake(&self, other: Id<Message>, key: StepKey) -> bool {
        let object = &self.objects[key.object];
        match (self.mail[other].body, self.mail[key.message].body) {
            _ if self.mail.lane(other) == self.mail.lane(key.message) => false,
            // A wait gets one answer.
            (Body::Answer(wait, _), Body::Answer(same, _)) if wait == same => false,
            (Body::Answer(wait, _), _) => {
                object.position(wait).is_some() || object.expired.contains(&wait)
            }
            (Body::Call(_), _) => true,
            _ => self.impulses[key.object.index()].contains(&other),
        }
    }
}
