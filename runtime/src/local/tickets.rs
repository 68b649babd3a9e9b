//! Answers for clients whose calls did not finish at once.
//!
//! They wait under the lock of whatever was called, so a call needs no channel of its own.

use std::sync::Arc;
use std::task::{Poll, Waker};

use hashbrown::hash_map::Entry;

use super::{Drive, Shared};
use crate::codegen::{Protocol, Slot};
use crate::kernel::{HashMap, HeldId, Tag};
use crate::{Fault, Report};

/// A table larger than this is given back once it is empty.
const KEPT_CAPACITY: usize = 256;

pub(super) type ClientAnswer<P> = Result<Option<<P as Protocol>::Reply>, Fault>;

/// A pending call has no entry until there is something to remember.
enum Ticket<P: Protocol> {
    Waiting(Option<Waker>, Option<HeldId>),
    Answered(ClientAnswer<P>),
    Abandoned,
}

pub(super) struct Tickets<P: Protocol>(HashMap<Tag, Ticket<P>>);

/// What is left to do once the lock is released.
pub(super) enum Aftermath {
    Nothing,
    Wake(Waker),
    Report(Report),
}

impl<P: Protocol> Tickets<P> {
    pub fn new() -> Self {
        Self(HashMap::default())
    }

    pub fn note_held(&mut self, tag: Tag, id: HeldId) {
        if let Ticket::Waiting(_, held) = self.0.entry(tag).or_insert(Ticket::Waiting(None, None)) {
            *held = Some(id);
        }
    }

    /// Where the call was held, if it ever was.
    pub fn held(&self, tag: Tag) -> Option<HeldId> {
        match self.0.get(&tag)? {
            Ticket::Waiting(_, held) => *held,
            Ticket::Answered(_) | Ticket::Abandoned => None,
        }
    }

    pub fn forget(&mut self, tag: Tag) {
        self.remove(tag);
    }

    fn remove(&mut self, tag: Tag) -> Option<Ticket<P>> {
        let ticket = self.0.remove(&tag);
        if self.0.is_empty() && self.0.capacity() > KEPT_CAPACITY {
            self.0.shrink_to_fit();
        }
        ticket
    }

    pub fn answer(&mut self, tag: Tag, answer: ClientAnswer<P>) -> Aftermath {
        match self.0.insert(tag, Ticket::Answered(answer)) {
            Some(Ticket::Waiting(Some(waker), _)) => Aftermath::Wake(waker),
            Some(Ticket::Abandoned) => self.abandon(tag),
            _ => Aftermath::Nothing,
        }
    }

    pub fn poll(&mut self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        match self.0.entry(tag) {
            Entry::Vacant(entry) => {
                entry.insert(Ticket::Waiting(Some(waker.clone()), None));
            }
            Entry::Occupied(mut entry) => match entry.get_mut() {
                Ticket::Waiting(Some(known), _) => known.clone_from(waker),
                Ticket::Waiting(unknown, _) => *unknown = Some(waker.clone()),
                Ticket::Answered(_) | Ticket::Abandoned => {
                    if let Some(Ticket::Answered(answer)) = self.remove(tag) {
                        return Poll::Ready(fill::<P>(slot, answer));
                    }
                }
            },
        }
        Poll::Pending
    }

    /// Notes that the client of a call that has started is gone.
    pub fn abandon(&mut self, tag: Tag) -> Aftermath {
        match self.remove(tag) {
            Some(Ticket::Answered(Ok(Some(reply)))) => Aftermath::Report(Report::LateReply {
                to: "a client".to_owned(),
                reply: Box::new(reply),
            }),
            Some(Ticket::Answered(Err(fault))) => Aftermath::Report(Report::Fault(fault)),
            Some(Ticket::Answered(Ok(None))) => Aftermath::Nothing,
            _ => {
                self.0.insert(tag, Ticket::Abandoned);
                Aftermath::Nothing
            }
        }
    }
}

#[inline(always)]
pub(super) fn fill<P: Protocol>(mut slot: Slot<'_>, answer: ClientAnswer<P>) -> Result<(), Fault> {
    if let Some(reply) = answer? {
        P::unpack(reply, &mut slot);
    }
    Ok(())
}

impl Aftermath {
    pub fn leave_to(self, drive: &mut Drive<'_>, runtime: &Arc<Shared>) {
        match self {
            Self::Nothing => {}
            Self::Wake(waker) => drive.wake(waker),
            Self::Report(report) => drive.report(runtime, report),
        }
    }
}
