//! actix. Its actors stay on the thread of `block_on`, which is also the one client's.

use std::sync::Arc;

use actix::prelude::*;

use super::mailbox::{Account, Mailbox, Note};
use super::{Peer, tokio_runtime};
use crate::countdown::Countdown;

#[derive(Clone)]
pub struct Actix(Addr<Account<Self>>);

struct Add(i64);
/// Replies, and ticks the countdown if there is one.
struct Transfer(Actix, Option<Arc<Countdown>>);

impl Message for Add {
    type Result = i64;
}

impl Message for Transfer {
    type Result = ();
}

impl Message for Note<Actix> {
    type Result = ();
}

impl Actor for Account<Actix> {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        // The default of 16 would park most of 64 clients.
        context.set_mailbox_capacity(1024);
    }
}

impl Handler<Add> for Account<Actix> {
    type Result = i64;

    fn handle(&mut self, Add(amount): Add, _: &mut Context<Self>) -> i64 {
        self.add(amount)
    }
}

impl Handler<Transfer> for Account<Actix> {
    type Result = AtomicResponse<Self, ()>;

    fn handle(&mut self, Transfer(to, done): Transfer, _: &mut Context<Self>) -> Self::Result {
        self.add(-1);
        let credit = async move {
            to.add(1).await;
            done.inspect(|done| done.tick());
        };
        AtomicResponse::new(Box::pin(credit.into_actor(self)))
    }
}

impl Handler<Note<Actix>> for Account<Actix> {
    type Result = ();

    fn handle(&mut self, note: Note<Actix>, context: &mut Context<Self>) {
        Account::handle(self, note, || Actix(context.address()));
    }
}

impl Peer for Actix {
    const NAME: &'static str = "actix";

    fn block_on<T>(threads: usize, main: impl Future<Output = T>) -> T {
        System::with_tokio_rt(|| tokio_runtime(threads)).block_on(main)
    }

    /// On one thread a task of the same arbiter is the fastest client.
    fn client<T: Send + 'static>(
        threads: usize,
        work: impl Future<Output = T> + Send + 'static,
    ) -> tokio::task::JoinHandle<T> {
        match threads {
            1 => actix::spawn(work),
            _ => tokio::spawn(work),
        }
    }

    async fn open(count: usize) -> Vec<Self> {
        (0..count)
            .map(|_| Self(Account::default().start()))
            .collect()
    }

    async fn add(&self, amount: i64) -> i64 {
        self.0.send(Add(amount)).await.unwrap()
    }

    async fn transfer(&self, to: &Self) {
        self.0.send(Transfer(to.clone(), None)).await.unwrap();
    }
}

impl Mailbox for Actix {
    fn tell(&self, note: Note<Self>) {
        self.0.do_send(note);
    }

    fn tell_pay(&self, to: Self, done: Arc<Countdown>) {
        self.0.do_send(Transfer(to, Some(done)));
    }
}
