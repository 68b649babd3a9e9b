//! A tokio task with channels.

use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};

use super::Peer;
use super::mailbox::{Account, Mailbox, Note};
use crate::countdown::Countdown;

#[derive(Clone)]
pub struct Task(mpsc::UnboundedSender<Message>);

enum Message {
    Add(i64, oneshot::Sender<i64>),
    Transfer(Task, oneshot::Sender<()>),
    Pay(Task, Arc<Countdown>),
    Note(Note<Task>),
}

impl Task {
    fn spawn() -> Self {
        let (sender, mut mailbox) = mpsc::unbounded_channel();
        let me = Self(sender.clone());
        tokio::spawn(async move {
            let mut account = Account::default();
            while let Some(message) = mailbox.recv().await {
                match message {
                    Message::Add(amount, reply) => reply.send(account.add(amount)).unwrap(),
                    Message::Transfer(to, reply) => {
                        account.add(-1);
                        to.add(1).await;
                        reply.send(()).unwrap();
                    }
                    Message::Pay(to, done) => {
                        account.add(-1);
                        to.add(1).await;
                        done.tick();
                    }
                    Message::Note(note) => account.handle(note, || me.clone()),
                }
            }
        });
        Self(sender)
    }

    async fn ask<T>(&self, message: impl FnOnce(oneshot::Sender<T>) -> Message) -> T {
        let (reply, replied) = oneshot::channel();
        self.0.send(message(reply)).unwrap();
        replied.await.unwrap()
    }
}

impl Peer for Task {
    const NAME: &'static str = "tokio task";

    async fn open(count: usize) -> Vec<Self> {
        (0..count).map(|_| Self::spawn()).collect()
    }

    fn add(&self, amount: i64) -> impl Future<Output = i64> + Send {
        self.ask(move |reply| Message::Add(amount, reply))
    }

    fn transfer(&self, to: &Self) -> impl Future<Output = ()> + Send {
        self.ask(|reply| Message::Transfer(to.clone(), reply))
    }
}

impl Mailbox for Task {
    fn tell(&self, note: Note<Self>) {
        self.0.send(Message::Note(note)).unwrap();
    }

    fn tell_pay(&self, to: Self, done: Arc<Countdown>) {
        self.0.send(Message::Pay(to, done)).unwrap();
    }
}
