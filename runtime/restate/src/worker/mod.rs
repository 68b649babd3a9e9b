//! The process that runs steps and interfaces' code when Restate asks for it.

mod handler;
mod interface;
mod manifest;
mod serve;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::{fmt, io};

use restate_sdk::endpoint::Endpoint;
use serde::Serialize;
use serde::de::DeserializeOwned;
use stdgen_runtime::Report;
use stdgen_runtime::codegen::{Attach, Object};
use tokio::net::TcpListener;

use self::handler::{Served, Shared};
use crate::object::{self, Codecs, Settings};
use crate::{Client, names};

const DEFAULT_LIMIT: usize = 10_000;

/// Serves a set of classes and interfaces to a Restate server.
///
/// A worker keeps nothing, so it can be killed at any moment, and any number of copies can stand
/// behind one address. Its objects may call classes and interfaces that other workers serve.
#[must_use]
pub struct Worker {
    served: BTreeMap<&'static str, Served>,
    shared: Shared,
    /// The first mistake in setting it up.
    mistake: Option<String>,
}

impl Worker {
    /// A worker that serves nothing yet.
    pub fn new() -> Self {
        Self {
            served: BTreeMap::new(),
            shared: Shared {
                settings: Settings {
                    limit: DEFAULT_LIMIT,
                    checks: cfg!(debug_assertions),
                },
                observer: Box::new(|report| report.log()),
                link: None,
            },
            mistake: None,
        }
    }

    /// Serves all objects of a class, as the Restate service of the class's name. An instance of a
    /// generic class goes by the [`name`](crate::name) that it has been given.
    pub fn class<C: Object + Serialize + DeserializeOwned>(mut self) -> Self {
        let named = names::service::<C::Ref>().and_then(|name| Ok((name, Codecs::<C>::new()?)));
        let (name, codecs) = match named {
            Ok(both) => both,
            Err(why) => return self.mistaken(why),
        };
        let class = Served::Class(Box::new(move |me, settings, stored, message| {
            object::run(me, &codecs, settings, stored, message)
        }));
        match self.served.insert(name, class) {
            None => self,
            Some(_) => self.served_twice(name),
        }
    }

    /// Puts async Rust behind the interface of `R`, under a key by which [`Client::get`] gives its
    /// reference. All keys of one interface must be on the same worker.
    ///
    /// A call's result is journaled, but a crash before that runs the call again.
    pub fn attach<R: Attach<T>, T: Send + Sync + 'static>(mut self, key: &str, code: T) -> Self {
        let code = match names::check_key(key).and_then(|()| interface::attached::<R, T>(code)) {
            Ok(code) => code,
            Err(why) => return self.mistaken(why),
        };
        let name = match names::service::<R>() {
            Ok(name) => name,
            Err(why) => return self.mistaken(why),
        };
        let served = self.served.entry(name);
        let is_new = match served.or_insert_with(|| Served::Interface(BTreeMap::new())) {
            Served::Interface(keys) => keys.insert(key.to_owned(), code).is_none(),
            Served::Class(_) => false,
        };
        if is_new {
            return self;
        }
        self.served_twice(&format!("{name}#{key}"))
    }

    /// Lets interfaces' code call the references that it gets as arguments.
    pub fn client(mut self, client: &Client) -> Self {
        self.shared.link = Some(client.link());
        self
    }

    /// How many pending invocations and held calls one object may have. At the limit, a new call
    /// gets [`Overloaded`](stdgen_runtime::FaultKind::Overloaded). The default is 10,000.
    pub fn limit(mut self, limit: usize) -> Self {
        self.shared.settings.limit = limit;
        self
    }

    /// Whether `ensures`, `invariant` and final states' predicates are checked. By default they are
    /// in debug builds only.
    pub fn check_contracts(mut self, check: bool) -> Self {
        self.shared.settings.checks = check;
        self
    }

    /// Receives each message and fault that has nobody to go to, in place of [`Report::log`].
    /// After a crash, it may receive one again.
    pub fn observer(mut self, observer: impl Fn(Report) + Send + Sync + 'static) -> Self {
        self.shared.observer = Box::new(observer);
        self
    }

    /// Answers Restate's requests, in HTTP/2 without TLS, until the future is dropped.
    ///
    /// # Errors
    /// At once, if a name is served twice or is none that Restate takes, or a class lacks serde
    /// or a name.
    pub async fn serve(self, listener: TcpListener) -> io::Result<()> {
        let invalid = |why| io::Error::new(io::ErrorKind::InvalidInput, why);
        if let Some(why) = self.mistake {
            return Err(invalid(why));
        }
        let shared = Arc::new(self.shared);
        let mut endpoint = Endpoint::builder();
        for (name, served) in self.served {
            endpoint = endpoint.bind(manifest::service(name, served, &shared).map_err(invalid)?);
        }
        serve::serve(endpoint.build(), listener).await
    }

    fn served_twice(self, name: &str) -> Self {
        self.mistaken(format!("this worker serves `{name}` twice"))
    }

    fn mistaken(mut self, why: String) -> Self {
        self.mistake.get_or_insert(why);
        self
    }
}

impl Default for Worker {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Worker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Worker")
            .field("serves", &self.served.keys()))
        .finish_non_exhaustive()
    }
}
