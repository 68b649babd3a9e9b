//! Calling durable objects from outside.

mod http;
mod ingress;
mod link;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use std::{fmt, io};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stdgen_runtime::codegen::{Handle, Object, ObjectReference, Protocol};
use stdgen_runtime::driver::{self, Identity, Key, Link};
use stdgen_runtime::{Fault, FaultKind};

use self::http::{DEFAULT_PATIENCE, Post, Server};
use self::ingress::{Ingress, Letter, unreadable};
use self::link::{ClientLink, Io, cut_off};
use crate::format::{Message, ReplyTo, Value};
use crate::names::{display, is_spawned_by_step};
use crate::object::new_attributes;

/// Gives references to the objects on a Restate server, and makes, looks at and stops them.
///
/// The references are called as local ones are, from any thread or executor. When a connection
/// breaks, the client repeats the request, and the call still runs once. Clones are cheap.
#[derive(Clone)]
pub struct Client(Arc<ClientLink>);

/// One entry of [`Client::pending`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unfinished {
    /// An invocation in a wait state.
    Waiting {
        /// Its service.
        service: String,
        /// The wait state's name.
        state: String,
    },
    /// A call that may not start yet.
    Held {
        /// The service called.
        service: String,
    },
    /// A message that is kept for later, mostly since it does not fit the worker's spec.
    Parked,
}

impl Client {
    /// A client of the ingress at a URL such as `http://localhost:8080`. It connects when it is
    /// first used.
    ///
    /// # Errors
    /// When the URL is not of that form, or the client's thread cannot be started.
    pub fn new(ingress: &str) -> io::Result<Self> {
        let server = Server::new(ingress).map_err(invalid_input)?;
        Ok(Self(Arc::new(ClientLink {
            io: Arc::new(Io::start()?),
            ingress: Ingress {
                server: Arc::new(server),
                patience: DEFAULT_PATIENCE,
            },
            idempotency_key: None,
        })))
    }

    /// How long the server may be out of reach before a call gets
    /// [`Stopped`](FaultKind::Stopped). The default is a minute.
    #[must_use]
    pub fn patience(mut self, patience: Duration) -> Self {
        Arc::make_mut(&mut self.0).ingress.patience = patience;
        self
    }

    /// The reference to the object, or the attached interface, with this key. Nothing is sent, and
    /// if there is none, calls get [`Stopped`](FaultKind::Stopped).
    #[must_use]
    pub fn get<R: Protocol>(&self, key: &str) -> R {
        R::from_handle(Handle::linked(key_of::<R>(key), self.link()))
    }

    /// The same reference, for a call that runs once however often it is made, by whichever process.
    ///
    /// Calls of one service of one object with the same key are one call, and all get its answer,
    /// for as long as the server keeps idempotency keys. Such a call is never withdrawn.
    #[must_use]
    pub fn idempotent<R: Protocol>(&self, object: &R, key: &str) -> R {
        let link = Arc::new(ClientLink {
            idempotency_key: Some(key.to_owned()),
            ..ClientLink::clone(&self.0)
        });
        R::from_handle(match object.handle().identity() {
            Identity::Keyed(object) => Handle::linked(object, link),
            // A local call is never repeated by a crash, and has nowhere to keep a key.
            Identity::Local { .. } => object.handle().clone(),
        })
    }

    /// Makes an object with these attributes under a key of 1 to 1,024 bytes, which does not begin
    /// with `~`.
    ///
    /// # Errors
    /// `NotEnabled` if there is one already, and `Violation` if its `init` is false.
    pub async fn spawn<C: Object>(&self, key: &str, object: C) -> Result<C::Ref, Fault> {
        self.create(key, object, false).await
    }

    /// Like [`spawn`](Self::spawn), but leaves an object that is there already as it is.
    ///
    /// # Errors
    /// `Violation` if the new object's `init` is false.
    pub async fn get_or_spawn<C: Object>(&self, key: &str, object: C) -> Result<C::Ref, Fault> {
        self.create(key, object, true).await
    }

    async fn create<C: Object>(&self, key: &str, object: C, or_get: bool) -> Result<C::Ref, Fault> {
        let to = key_of::<C::Ref>(key);
        let subject = format!("cannot spawn `{}`", display(&to));
        if is_spawned_by_step(&to) {
            let text = format!("{subject}: keys with `~` in front are for the spawns of steps");
            return Err(Fault::unrun(FaultKind::Violation, text));
        }
        let attributes = new_attributes(&object).map_err(|why| why.unrun(&subject))?;
        let message = Message::Spawn { attributes, or_get };
        self.post(Letter::new(&to, subject, &message)?).await?;
        Ok(self.get(key))
    }

    /// Looks at a copy of an object's attributes from between two steps. For a failed object, they
    /// are those from before the step that failed.
    ///
    /// # Errors
    /// `Stopped` if there is no such object, or its stored data does not fit the worker's spec.
    pub async fn inspect<R: ObjectReference, T>(
        &self,
        object: &R,
        look: impl FnOnce(&R::Object) -> T,
    ) -> Result<T, Fault> {
        let attributes = self.attributes(object, "inspect", Message::Inspect).await?;
        Ok(look(&attributes))
    }

    /// Lists an object's pending invocations and then its held calls, each oldest first.
    ///
    /// # Errors
    /// As for [`inspect`](Self::inspect).
    pub async fn pending<R: ObjectReference>(&self, object: &R) -> Result<Vec<Unfinished>, Fault> {
        self.plain(object, "pending", Message::ListPending).await
    }

    /// Lets a failed object take calls again, with its attributes from before the step that failed.
    /// Tells whether it had failed.
    ///
    /// # Errors
    /// As for [`inspect`](Self::inspect).
    pub async fn revive<R: ObjectReference>(&self, object: &R) -> Result<bool, Fault> {
        self.plain(object, "revive", Message::Revive).await
    }

    /// Stops an object, removes its attributes from the server, and gives them.
    ///
    /// New threads get `Stopped`, and calls that have been accepted finish first, with their
    /// call-backs. Afterwards the key is free for [`spawn`](Self::spawn).
    ///
    /// # Errors
    /// As for [`inspect`](Self::inspect), and when another `stop` came first.
    pub async fn stop<R: ObjectReference>(&self, object: &R) -> Result<R::Object, Fault> {
        // Attributes that this client could not read would be gone.
        self.attributes(object, "stop", Message::Inspect).await?;
        (self.attributes(object, "stop", Message::Stop(ReplyTo::Nobody))).await
    }

    async fn attributes<R: ObjectReference>(
        &self,
        object: &R,
        verb: &str,
        message: Message,
    ) -> Result<R::Object, Fault> {
        let underived = || Fault::unrun(FaultKind::Violation, driver::underived(R::NAME));
        let codecs = R::Object::codecs().ok_or_else(underived)?;
        let (subject, value) = self.ask(object, verb, message).await?;
        driver::with_link(Some(self.link()), || value.read(codecs.attributes.read))
            .map_err(|why| unreadable(&subject, why))
    }

    async fn plain<R: Protocol, T: DeserializeOwned>(
        &self,
        object: &R,
        verb: &str,
        message: Message,
    ) -> Result<T, Fault> {
        let (subject, value) = self.ask(object, verb, message).await?;
        value.read_plain().map_err(|why| unreadable(&subject, why))
    }

    async fn ask<R: Protocol>(
        &self,
        object: &R,
        verb: &str,
        message: Message,
    ) -> Result<(String, Value), Fault> {
        let identity = object.handle().identity();
        let subject = format!("`{verb}` of `{identity}`");
        let Identity::Keyed(to) = identity else {
            let text = format!("{subject}: it lives in this process, and not on Restate");
            return Err(Fault::unrun(FaultKind::Stopped, text));
        };
        let answer = self.post(Letter::new(&to, subject.clone(), &message)?);
        Ok((subject, answer.await?))
    }

    async fn post(&self, letter: Letter) -> Result<Value, Fault> {
        let (ingress, subject) = (self.0.ingress.clone(), letter.subject.clone());
        let asked = (self.0.io.handle).spawn(async move { ingress.ask(&letter).await });
        asked.await.unwrap_or_else(|_| Err(cut_off(&subject)))
    }

    pub(crate) fn link(&self) -> Arc<dyn Link> {
        self.0.clone()
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ingress = self.0.ingress.server.url();
        (f.debug_struct("Client").field("ingress", &ingress)).finish_non_exhaustive()
    }
}

/// Tells the server whose admin interface is at `admin` to use the worker at `worker`, in place of
/// what was registered at that URL before. It tries for a minute, since either may still be starting.
///
/// # Errors
/// When the server cannot be reached, cannot reach the worker, or refuses it.
pub async fn register(admin: &str, worker: &str) -> io::Result<()> {
    let post = Post {
        path: "/deployments",
        idempotency_key: None,
        body: (serde_json::json!({ "uri": worker, "force": true }).to_string()).into(),
        patience: DEFAULT_PATIENCE,
        given_up: &AtomicBool::new(false),
    };
    let server = Server::new(admin).map_err(invalid_input)?;
    let subject = format!("cannot register {worker}");
    server
        .post(&subject, post)
        .await
        .map_err(io::Error::other)?;
    Ok(())
}

fn key_of<R: Protocol>(key: &str) -> Arc<Key> {
    Arc::new(Key {
        class: driver::stored_name::<R>().to_owned(),
        key: key.to_owned(),
    })
}

fn invalid_input(why: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, why)
}
