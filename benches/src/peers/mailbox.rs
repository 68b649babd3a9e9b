//! The one-way messages of the peers that have a mailbox, and what an account does with them.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::{Actor, Peer};
use crate::countdown::Countdown;

pub enum Note<A> {
    Bump,
    Transfer(A, oneshot::Sender<()>),
    Credit(A, oneshot::Sender<()>),
    Credited(oneshot::Sender<()>),
    Ping(A, u64, Arc<Countdown>),
    Link(Option<A>),
    Hop(u64, Arc<Countdown>),
}

pub trait Mailbox: Peer {
    fn tell(&self, note: Note<Self>);

    /// See [`Actor::pay`]. It blocks the account, which each peer does in its own way.
    fn tell_pay(&self, to: Self, done: Arc<Countdown>);
}

pub struct Account<A> {
    pub balance: i64,
    next: Option<A>,
}

impl<A> Default for Account<A> {
    fn default() -> Self {
        Self {
            balance: 0,
            next: None,
        }
    }
}

impl<A: Mailbox> Account<A> {
    pub fn add(&mut self, amount: i64) -> i64 {
        self.balance += amount;
        self.balance
    }

    pub fn handle(&mut self, note: Note<A>, me: impl FnOnce() -> A) {
        match note {
            Note::Bump => self.balance += 1,
            Note::Transfer(to, reply) => {
                self.balance -= 1;
                to.tell(Note::Credit(me(), reply));
            }
            Note::Credit(from, reply) => {
                self.balance += 1;
                from.tell(Note::Credited(reply));
            }
            Note::Credited(reply) => reply.send(()).unwrap(),
            Note::Link(next) => self.next = next,
            Note::Ping(_, 0, done) | Note::Hop(0, done) => done.tick(),
            Note::Ping(other, left, done) => {
                self.balance += 1;
                other.tell(Note::Ping(me(), left - 1, done));
            }
            Note::Hop(left, done) => {
                self.balance += 1;
                self.next.as_ref().unwrap().tell(Note::Hop(left - 1, done));
            }
        }
    }
}

impl<A: Mailbox> Actor for A {
    fn bump(&self) {
        self.tell(Note::Bump);
    }

    async fn relay_transfer(&self, to: &Self) {
        let (reply, replied) = oneshot::channel();
        self.tell(Note::Transfer(to.clone(), reply));
        replied.await.unwrap();
    }

    fn pay(&self, to: &Self, done: Arc<Countdown>) {
        self.tell_pay(to.clone(), done);
    }

    fn ping(&self, other: &Self, left: u64, done: Arc<Countdown>) {
        self.tell(Note::Ping(other.clone(), left, done));
    }

    fn link(&self, next: Option<Self>) {
        self.tell(Note::Link(next));
    }

    fn hop(&self, left: u64, done: Arc<Countdown>) {
        self.tell(Note::Hop(left, done));
    }
}
