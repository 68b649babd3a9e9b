//! Every message that any run has sent, and which of them can overtake each other.

use std::ops::Index;

use super::{Client, Message, Party};
use crate::class::ObjectId;
use crate::table::{Id, Table};

/// Messages keep their order within a lane, and only there. Lanes sort by their receiver.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lane(u64);

impl Lane {
    fn of(id: Id<Message>, message: &Message) -> Self {
        let (kind, number) = match message.from {
            _ if !message.ordered => (3, id.0),
            Party::Client(Client::Setup) => (0, 0),
            Party::Client(Client::Racing(client)) => (1, client),
            Party::Object(object) => (2, object.0),
        };
        Self(u64::from(message.to.0) << 34 | kind << 32 | u64::from(number))
    }

    #[inline]
    pub fn receiver(self) -> ObjectId {
        Id::new((self.0 >> 34) as u32)
    }
}

#[derive(Default)]
pub struct Mail {
    messages: Table<Message>,
    lanes: Vec<Lane>,
}

impl Mail {
    pub fn intern(&mut self, message: Message) -> Id<Message> {
        let id = self.messages.intern(message);
        if id.index() == self.lanes.len() {
            self.lanes.push(Lane::of(id, &message));
        }
        id
    }

    #[inline]
    pub fn lane(&self, id: Id<Message>) -> Lane {
        self.lanes[id.index()]
    }

    pub fn bytes(&self) -> usize {
        self.messages.bytes() + size_of_val(&*self.lanes)
    }
}

impl Index<Id<Message>> for Mail {
    type Output = Message;

    fn index(&self, id: Id<Message>) -> &Message {
        &self.messages[id]
    }
}
