//! Every message that any run has sent, and which of them can overtake each other.

use std::ops::Index;

use super::{Client, Message, Party};
use crate::class::ObjectId;
use crate::table::{HashMap, Id, Table};

/// Messages keep their order within a lane, and only there. Lanes sort by their receiver.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    ordered_lanes: HashMap<Lane, ()>,
    lanes_by_receiver: Vec<u32>,
}

impl Mail {
    pub fn intern(&mut self, message: Message) -> Id<Message> {
        let id = self.messages.intern(message);
        if id.index() == self.lanes.len() {
            let lane = Lane::of(id, &message);
            self.lanes.push(lane);
            if message.ordered && self.ordered_lanes.insert(lane, ()).is_none() {
                let length = self.lanes_by_receiver.len().max(message.to.index() + 1);
                self.lanes_by_receiver.resize(length, 0);
                self.lanes_by_receiver[message.to.index()] += 1;
            }
        }
        id
    }

    /// How many senders each object has been seen to have.
    pub fn lanes_by_receiver(&self) -> &[u32] {
        &self.lanes_by_receiver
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
