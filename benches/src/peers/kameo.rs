//! kameo, with unbounded mailboxes and without tracing.

use std::sync::Arc;

use kameo::actor::{Actor, ActorRef, Spawn};
use kameo::error::Infallible;
use kameo::message::{Context, Message};

use super::Peer;
use super::mailbox::{Account, Mailbox, Note};
use crate::countdown::Countdown;

#[derive(Clone)]
pub struct Kameo(ActorRef<Account<Self>>);

struct Add(i64);
/// Replies, and ticks the countdown if there is one.
struct Transfer(Kameo, Option<Arc<Countdown>>);

impl Actor for Account<Kameo> {
    type Args = ();
    type Error = Infallible;

    async fn on_start((): (), _: ActorRef<Self>) -> Result<Self, Infallible> {
        Ok(Self::default())
    }
}

impl Message<Add> for Account<Kameo> {
    type Reply = i64;

    async fn handle(&mut self, Add(amount): Add, _: &mut Context<Self, i64>) -> i64 {
        self.add(amount)
    }
}

impl Message<Transfer> for Account<Kameo> {
    type Reply = ();

    async fn handle(&mut self, Transfer(to, done): Transfer, _: &mut Context<Self, ()>) {
        self.add(-1);
        to.add(1).await;
        done.inspect(|done| done.tick());
    }
}

impl Message<Note<Kameo>> for Account<Kameo> {
    type Reply = ();

    async fn handle(&mut self, note: Note<Kameo>, context: &mut Context<Self, ()>) {
        Account::handle(self, note, || Kameo(context.actor_ref().clone()));
    }
}

impl Peer for Kameo {
    const NAME: &'static str = "kameo";

    async fn open(count: usize) -> Vec<Self> {
        let spawn = |_| Self(Account::spawn_with_mailbox((), kameo::mailbox::unbounded()));
        (0..count).map(spawn).collect()
    }

    async fn add(&self, amount: i64) -> i64 {
        self.0.ask(Add(amount)).send().await.ok().unwrap()
    }

    async fn transfer(&self, to: &Self) {
        self.0
            .ask(Transfer(to.clone(), None))
            .send()
            .await
            .ok()
            .unwrap();
    }
}

impl Mailbox for Kameo {
    fn tell(&self, note: Note<Self>) {
        assert!(self.0.tell(note).try_send().is_ok());
    }

    fn tell_pay(&self, to: Self, done: Arc<Countdown>) {
        assert!(self.0.tell(Transfer(to, Some(done))).try_send().is_ok());
    }
}
