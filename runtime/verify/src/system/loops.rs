//! Tells from the distinct steps alone that no run can loop, which spares keeping the graph of states.
//!
//! A loop must bring each object back to where it was, and send again each message that it takes.
//! Steps that cannot have a part in that are struck out until none is left, or none can be.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::{Body, Message, ObjectState, Outcome, System};
use crate::graph::{Edge, Graph};
use crate::table::{Id, Table};

/// Objects and messages are known by hashes that leave out which client they belong to. Taking two
/// for one can only keep more steps in.
struct Link {
    from: u32,
    to: u32,
    /// `None` for an impulse.
    takes: Option<u32>,
    posts: Vec<u32>,
}

impl System<'_> {
    /// False only if no run of the steps met so far comes to the same state twice.
    pub fn may_loop(&self) -> bool {
        let (mut objects, mut messages) = (Table::<u64>::default(), Table::<u64>::default());
        let mut link = |outcome: &Outcome, to, posts: &[Id<Message>]| {
            let mut message = |id| Some(messages.intern(self.gist_of_message(id)?).0);
            Link {
                from: objects.intern(self.gist_of_object(outcome.key.object)).0,
                to: objects.intern(self.gist_of_object(to)).0,
                takes: message(outcome.key.message),
                posts: posts.iter().filter_map(|&it| message(it)).collect(),
            }
        };
        let can_recur = |it: &&Outcome| {
            it.is_met && !it.is_injected() && it.spawned.is_empty() && it.to_clients.is_empty()
        };
        let mut links: Vec<_> = (self.outcomes.iter().filter(can_recur))
            .map(|it| link(it, it.object, &it.posts))
            .collect();
        for &(outcome, fault) in &self.refusals {
            let outcome = &self.outcomes[outcome];
            links.push(link(outcome, outcome.key.object, &[fault]));
        }
        loop {
            let before = links.len();
            let hop = |it: &Link| {
                (
                    it.from,
                    Edge {
                        to: it.to,
                        label: 0,
                    },
                )
            };
            let graph = Graph::from_hops(objects.len(), links.iter().map(hop).collect());
            let components = graph.components(|_| true);
            links.retain(|it| components.of(it.from) == components.of(it.to));
            links = with_senders(links, messages.len());
            if links.len() == before || links.is_empty() {
                return !links.is_empty();
            }
        }
    }

    fn gist_of_object(&self, id: Id<ObjectState>) -> u64 {
        let (object, hasher) = (&self.objects[id], FixedState::default());
        let pending = object.pending.iter().map(|it| hasher.hash_one(it.pc));
        let sizes = (object.held.len(), object.expired.len());
        let pending = pending.fold(0, u64::wrapping_add);
        hasher.hash_one((object.object, object.attributes, pending, sizes))
    }

    fn gist_of_message(&self, id: Id<Message>) -> Option<u64> {
        let (Message { to, body, .. }, hasher) = (self.mail[id], FixedState::default());
        match body {
            Body::Call(call) => Some(hasher.hash_one((to, call.call, call.caller.is_client()))),
            Body::Answer(_, answer) => Some(hasher.hash_one((to, answer))),
            _ => None,
        }
    }
}

/// Strikes out each link whose message no other link that is left sends.
fn with_senders(links: Vec<Link>, messages: usize) -> Vec<Link> {
    let (mut senders, mut takers) = (vec![0_u32; messages], vec![Vec::new(); messages]);
    for link in &links {
        link.posts.iter().for_each(|&it| senders[it as usize] += 1);
        link.takes.inspect(|&it| takers[it as usize].push(link));
    }
    let mut unsent: Vec<usize> = (0..messages).filter(|&it| senders[it] == 0).collect();
    while let Some(message) = unsent.pop() {
        for &post in takers[message].iter().flat_map(|link| &link.posts) {
            senders[post as usize] -= 1;
            unsent.extend((senders[post as usize] == 0).then_some(post as usize));
        }
    }
    let is_sent = |link: &Link| link.takes.is_none_or(|it| senders[it as usize] > 0);
    links.into_iter().filter(is_sent).collect()
}
