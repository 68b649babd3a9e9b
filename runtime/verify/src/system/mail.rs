//! The messages that are on their way to one object, and which of them may arrive next.

use std::ops::Range;

use super::state::Draft;
use super::{Message, Party};
use crate::cause::Cause;
use crate::table::{HashMap, Id, Table};

/// Sorted by lane, and within a lane by the order of sending.
#[derive(PartialEq, Eq, Hash)]
pub struct Inbox(Box<[Id<Message>]>);

pub const EMPTY: Id<Inbox> = Id::new(0);

/// Messages in different lanes can overtake each other.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Lane {
    From(Party),
    Alone(Id<Message>),
}

/// A message that may arrive next, and the inbox without it.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub message: Id<Message>,
    pub rest: Id<Inbox>,
}

pub struct Mail {
    pub messages: Table<Message>,
    /// With their arrivals, once these have been asked for.
    inboxes: Table<Inbox, Option<Range<usize>>>,
    arrivals: Vec<Arrival>,
    posted: HashMap<(Id<Inbox>, Id<Message>), Id<Inbox>>,
    heap: usize,
}

impl Mail {
    pub fn new() -> Self {
        let mut inboxes = Table::default();
        inboxes.intern(Inbox(Box::new([])));
        Self {
            messages: Table::default(),
            inboxes,
            arrivals: Vec::new(),
            posted: HashMap::default(),
            heap: 0,
        }
    }

    #[inline]
    pub fn post_in(&mut self, draft: &mut Draft<'_>, message: Id<Message>) -> Result<(), Cause> {
        let to = self.messages[message].to;
        (draft.change_inbox(to, |inbox| self.post(inbox, message)))
            .ok_or_else(|| Cause::unfit("a reference has been carried over from another run"))
    }

    #[inline]
    fn post(&mut self, inbox: Id<Inbox>, message: Id<Message>) -> Id<Inbox> {
        match self.posted.get(&(inbox, message)) {
            Some(&known) => known,
            None => self.post_first(inbox, message),
        }
    }

    #[cold]
    fn post_first(&mut self, inbox: Id<Inbox>, message: Id<Message>) -> Id<Inbox> {
        let old = &self.inboxes[inbox].0;
        let lane = self.lane(message);
        let (before, after) = old.split_at(old.partition_point(|&it| self.lane(it) <= lane));
        let new = self.intern([before, &[message], after].concat());
        self.posted.insert((inbox, message), new);
        new
    }

    /// Positions for [`Self::arrival`].
    #[inline]
    pub fn arrivals(&mut self, inbox: Id<Inbox>) -> Range<usize> {
        match self.inboxes.notes(inbox) {
            Some(known) => known.clone(),
            None => self.find_arrivals(inbox),
        }
    }

    #[inline]
    pub fn arrival(&self, position: usize) -> Arrival {
        self.arrivals[position]
    }

    #[cold]
    fn find_arrivals(&mut self, inbox: Id<Inbox>) -> Range<usize> {
        let (all, start) = (self.inboxes[inbox].0.clone(), self.arrivals.len());
        for (at, &message) in all.iter().enumerate() {
            if at == 0 || self.lane(all[at - 1]) != self.lane(message) {
                let rest = self.intern([&all[..at], &all[at + 1..]].concat());
                self.arrivals.push(Arrival { message, rest });
            }
        }
        let found = start..self.arrivals.len();
        *self.inboxes.notes_mut(inbox) = Some(found.clone());
        found
    }

    fn intern(&mut self, messages: Vec<Id<Message>>) -> Id<Inbox> {
        self.inboxes.intern_with(Inbox(messages.into()), |inbox| {
            self.heap += size_of_val(&*inbox.0);
            None
        })
    }

    fn lane(&self, id: Id<Message>) -> Lane {
        let message = &self.messages[id];
        if message.ordered {
            Lane::From(message.from)
        } else {
            Lane::Alone(id)
        }
    }

    pub fn bytes(&self) -> usize {
        let tables = self.messages.bytes() + self.inboxes.bytes() + self.posted.allocation_size();
        tables + size_of_val(&*self.arrivals) + self.heap
    }
}
