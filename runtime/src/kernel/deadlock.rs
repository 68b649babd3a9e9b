//! H6: finds threads that hold each other back in a circle.
//!
//! A thread has at most one held call, and its exclusions cannot change while that call is held.
//! So a cycle can close only when a call is held, and it lasts until a call is taken out of it.

use std::collections::VecDeque;

use crate::base::table::HashMap;
use crate::base::{Fault, FaultKind, Identity, Tag};
use crate::class::Wait;

/// A waiting thread that keeps a call out.
#[derive(Clone, Copy, Debug)]
pub struct Blocker {
    /// The thread.
    pub tag: Tag,
    /// The service whose invocation waits.
    pub service: &'static str,
    /// The state in which it waits.
    pub wait: &'static Wait,
}

/// A thread's held call.
#[derive(Clone, Debug)]
pub struct Hold {
    /// Where it is held.
    pub object: Identity,
    /// The service called.
    pub service: &'static str,
    /// Who keeps it out.
    pub blockers: Vec<Blocker>,
}

/// The fault for the held call of thread `start`, if it can never be freed. `hold_of` gives the
/// held call of any thread that has one.
pub fn find_deadlock(start: Tag, mut hold_of: impl FnMut(Tag) -> Option<Hold>) -> Option<Fault> {
    // For each thread met, the thread that it blocks and how. Breadth first gives the shortest cycle.
    let mut reached: HashMap<Tag, (Tag, Link)> = HashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(tag) = queue.pop_front() {
        let Some(hold) = hold_of(tag) else { continue };
        for blocker in hold.blockers {
            if let hashbrown::hash_map::Entry::Vacant(entry) = reached.entry(blocker.tag) {
                entry.insert((tag, (hold.object.clone(), hold.service, blocker)));
                queue.push_back(blocker.tag);
            }
        }
        if reached.contains_key(&start) {
            return Some(describe(start, &reached));
        }
    }
    None
}

type Link = (Identity, &'static str, Blocker);

fn describe(start: Tag, reached: &HashMap<Tag, (Tag, Link)>) -> Fault {
    let mut links = Vec::new();
    let mut tag = start;
    while links.is_empty() || tag != start {
        let (blocked, (object, service, blocker)) = &reached[&tag];
        links.push(format!(
            "`{object}.{service}` is held by `{object}.{}` waiting in `{}` ({})",
            blocker.service, blocker.wait.name, blocker.wait.place,
        ));
        tag = *blocked;
    }
    links.reverse();
    let message = format!(
        "deadlock: {}, which waits for this call",
        links.join(", whose call ")
    );
    Fault::unrun(FaultKind::Deadlock, message)
}
