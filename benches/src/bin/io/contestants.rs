//! The catalog, written for each contestant so that loads of different keys overlap.

use std::sync::{Arc, Mutex};

use actix::prelude::*;
use kameo::actor::Spawn;
use kameo::reply::{DelegatedReply, ReplySender};
use ractor::{ActorProcessingErr, RpcReplyPort};

use crate::job::{Catalog, Job, Shelf};

#[stdgen_runtime::services("catalog.std")]
mod spec {}

#[derive(Clone)]
pub struct Stdgen(spec::CatalogRef, Job);

impl spec::Store for Job {
    async fn load(&self, key: u64) -> u64 {
        Job::load(*self, key).await
    }
}

impl Catalog for Stdgen {
    const NAME: &'static str = "stdgen";

    async fn open(job: Job) -> Self {
        let runtime = stdgen_runtime::Runtime::new();
        let catalog = runtime.spawn(spec::Catalog::new(runtime.attach(job)));
        Self(catalog.unwrap(), job)
    }

    async fn fetch(&self, key: u64) -> Option<u64> {
        match self.1.is_guarded {
            true => self.0.fetch(key).await.unwrap(),
            false => self.0.fetch_plainly(key).await.unwrap(),
        }
    }

    async fn sum(&self) -> u64 {
        self.0.sum().await.unwrap()
    }
}

#[derive(Clone)]
pub struct ByHand(Arc<Mutex<Shelf>>);

impl Catalog for ByHand {
    const NAME: &'static str = "std Mutex";

    async fn open(job: Job) -> Self {
        Self(Arc::new(Mutex::new(Shelf::new(job))))
    }

    async fn fetch(&self, key: u64) -> Option<u64> {
        let load = self.0.lock().unwrap().begin(key);
        let value = load.await;
        self.0.lock().unwrap().end(key, value)
    }

    async fn sum(&self) -> u64 {
        self.0.lock().unwrap().sum
    }
}

struct Fetch(u64);
struct Sum;

#[derive(Clone)]
pub struct Actix(Addr<Shelf>);

impl Message for Fetch {
    type Result = Option<u64>;
}

impl Message for Sum {
    type Result = u64;
}

impl Actor for Shelf {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        // The default of 16 would park most of 64 clients.
        context.set_mailbox_capacity(1024);
    }
}

impl Handler<Fetch> for Shelf {
    type Result = ResponseActFuture<Self, Option<u64>>;

    fn handle(&mut self, Fetch(key): Fetch, _: &mut Context<Self>) -> Self::Result {
        let load = self.begin(key).into_actor(self);
        Box::pin(load.map(move |value, shelf, _| shelf.end(key, value)))
    }
}

impl Handler<Sum> for Shelf {
    type Result = u64;

    fn handle(&mut self, _: Sum, _: &mut Context<Self>) -> u64 {
        self.sum
    }
}

impl Catalog for Actix {
    const NAME: &'static str = "actix";

    async fn open(job: Job) -> Self {
        Self(Shelf::new(job).start())
    }

    async fn fetch(&self, key: u64) -> Option<u64> {
        self.0.send(Fetch(key)).await.unwrap()
    }

    async fn sum(&self) -> u64 {
        self.0.send(Sum).await.unwrap()
    }
}

#[derive(Clone)]
pub struct Ractor(ractor::ActorRef<Request>);

pub enum Request {
    Fetch(u64, RpcReplyPort<Option<u64>>),
    Loaded(u64, Option<u64>, RpcReplyPort<Option<u64>>),
    Sum(RpcReplyPort<u64>),
}

impl ractor::Actor for Job {
    type Msg = Request;
    type State = Shelf;
    type Arguments = ();

    async fn pre_start(
        &self,
        _: ractor::ActorRef<Request>,
        (): (),
    ) -> Result<Shelf, ActorProcessingErr> {
        Ok(Shelf::new(*self))
    }

    async fn handle(
        &self,
        me: ractor::ActorRef<Request>,
        request: Request,
        shelf: &mut Shelf,
    ) -> Result<(), ActorProcessingErr> {
        match request {
            Request::Fetch(key, reply) => {
                let load = shelf.begin(key);
                tokio::spawn(
                    async move { me.cast(Request::Loaded(key, load.await, reply)).is_ok() },
                );
            }
            Request::Loaded(key, value, reply) => reply.send(shelf.end(key, value))?,
            Request::Sum(reply) => reply.send(shelf.sum)?,
        }
        Ok(())
    }
}

impl Catalog for Ractor {
    const NAME: &'static str = "ractor";

    async fn open(job: Job) -> Self {
        Self(ractor::Actor::spawn(None, job, ()).await.unwrap().0)
    }

    async fn fetch(&self, key: u64) -> Option<u64> {
        ractor::call!(self.0, Request::Fetch, key).ok().unwrap()
    }

    async fn sum(&self) -> u64 {
        ractor::call!(self.0, Request::Sum).ok().unwrap()
    }
}

#[derive(Clone)]
pub struct Kameo(kameo::actor::ActorRef<Shelf>);

struct Loaded(u64, Option<u64>, Option<ReplySender<Option<u64>>>);

type KameoContext<Reply> = kameo::message::Context<Shelf, Reply>;

impl kameo::Actor for Shelf {
    type Args = Job;
    type Error = kameo::error::Infallible;

    async fn on_start(job: Job, _: kameo::actor::ActorRef<Self>) -> Result<Self, Self::Error> {
        Ok(Self::new(job))
    }
}

impl kameo::message::Message<Fetch> for Shelf {
    type Reply = DelegatedReply<Option<u64>>;

    async fn handle(
        &mut self,
        Fetch(key): Fetch,
        context: &mut KameoContext<Self::Reply>,
    ) -> Self::Reply {
        let ((delegated, reply), me) = (context.reply_sender(), context.actor_ref().clone());
        let load = self.begin(key);
        tokio::spawn(async move { me.tell(Loaded(key, load.await, reply)).try_send().is_ok() });
        delegated
    }
}

impl kameo::message::Message<Loaded> for Shelf {
    type Reply = ();

    async fn handle(&mut self, Loaded(key, value, reply): Loaded, _: &mut KameoContext<()>) {
        reply.unwrap().send(self.end(key, value));
    }
}

impl kameo::message::Message<Sum> for Shelf {
    type Reply = u64;

    async fn handle(&mut self, _: Sum, _: &mut KameoContext<u64>) -> u64 {
        self.sum
    }
}

impl Catalog for Kameo {
    const NAME: &'static str = "kameo";

    async fn open(job: Job) -> Self {
        Self(Shelf::spawn_with_mailbox(job, kameo::mailbox::unbounded()))
    }

    async fn fetch(&self, key: u64) -> Option<u64> {
        self.0.ask(Fetch(key)).send().await.ok().unwrap()
    }

    async fn sum(&self) -> u64 {
        self.0.ask(Sum).send().await.ok().unwrap()
    }
}
