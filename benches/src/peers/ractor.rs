//! ractor, without the propagation of spans.

use std::sync::Arc;

use ractor::{Actor, ActorProcessingErr, ActorRef, RpcReplyPort};

use super::Peer;
use super::mailbox::{Account, Mailbox, Note};
use crate::countdown::Countdown;

#[derive(Clone)]
pub struct Ractor(ActorRef<Message>);

enum Message {
    Add(i64, RpcReplyPort<i64>),
    Transfer(Ractor, RpcReplyPort<()>),
    Pay(Ractor, Arc<Countdown>),
    Note(Note<Ractor>),
}

struct Teller;

impl Actor for Teller {
    type Msg = Message;
    type State = Account<Ractor>;
    type Arguments = ();

    async fn pre_start(
        &self,
        _: ActorRef<Message>,
        (): (),
    ) -> Result<Self::State, ActorProcessingErr> {
        Ok(Account::default())
    }

    async fn handle(
        &self,
        me: ActorRef<Message>,
        message: Message,
        account: &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        match message {
            Message::Add(amount, reply) => reply.send(account.add(amount))?,
            Message::Transfer(to, reply) => {
                account.add(-1);
                to.add(1).await;
                reply.send(())?;
            }
            Message::Pay(to, done) => {
                account.add(-1);
                to.add(1).await;
                done.tick();
            }
            Message::Note(note) => account.handle(note, || Ractor(me)),
        }
        Ok(())
    }
}

impl Peer for Ractor {
    const NAME: &'static str = "ractor";

    async fn open(count: usize) -> Vec<Self> {
        let mut accounts = Vec::with_capacity(count);
        for _ in 0..count {
            accounts.push(Self(Actor::spawn(None, Teller, ()).await.unwrap().0));
        }
        accounts
    }

    async fn add(&self, amount: i64) -> i64 {
        ractor::call!(self.0, Message::Add, amount).ok().unwrap()
    }

    async fn transfer(&self, to: &Self) {
        ractor::call!(self.0, Message::Transfer, to.clone())
            .ok()
            .unwrap();
    }
}

impl Mailbox for Ractor {
    fn tell(&self, note: Note<Self>) {
        assert!(self.0.cast(Message::Note(note)).is_ok());
    }

    fn tell_pay(&self, to: Self, done: Arc<Countdown>) {
        assert!(self.0.cast(Message::Pay(to, done)).is_ok());
    }
}
