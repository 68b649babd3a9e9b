//! The suite's classes, on two workers in this process that call each other's.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

use stdgen_restate::{Client, Unfinished, Worker, name, register};
use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Object, ObjectReference, Protocol};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::sync::OnceCell;

use crate::suite::forms::{Cache, CacheRef, Dictionary, OriginRef, Reader, ReaderRef};
use crate::suite::{BOOTH_LIMIT, Booth, BoothRef, Gates, Node, OutsideRef, eventually};

/// Runs the workers, which outlive each test's own tokio runtime.
static BACKGROUND: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
static REPORTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub fn from_script(variable: &str) -> String {
    std::env::var(variable).expect("these tests are for test.sh to run")
}

pub fn client() -> Client {
    Client::new(&from_script("RESTATE_INGRESS")).unwrap()
}

pub fn fresh_key() -> String {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    format!("k{}.", NEXT.fetch_add(1, Ordering::Relaxed))
}

/// Serves on a free port of loopback, and gives the URL.
pub async fn start(worker: Worker) -> String {
    let listening = BACKGROUND.spawn(async {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let worker = worker.observer(|report| REPORTS.lock().unwrap().push(report.to_string()));
        tokio::spawn(async { worker.serve(listener).await.unwrap() });
        url
    });
    listening.await.unwrap()
}

/// Registers a worker, and waits until the ingress has heard of `R`.
pub async fn deploy<R: ObjectReference>(client: &Client, admin: &str, url: &str) {
    register(admin, url).await.unwrap();
    let nobody: R = client.get("nobody");
    eventually(async || {
        let fault = client.pending(&nobody).await.err()?;
        fault
            .to_string()
            .contains("has not been spawned")
            .then_some(())
    })
    .await;
}

fn generic_classes() -> Worker {
    name::<CacheRef<u64, String>>("Phrases").unwrap();
    name::<CacheRef<String, usize>>("Lengths").unwrap();
    name::<OriginRef<u64, String>>("WordOrigin").unwrap();
    name::<OriginRef<String, usize>>("LengthOrigin").unwrap();
    Worker::new()
        .class::<Cache<u64, String>>()
        .class::<Cache<String, usize>>()
        .class::<Reader>()
        .attach::<OriginRef<u64, String>, _>("dictionary", Dictionary)
        .attach::<OriginRef<String, usize>, _>("dictionary", Dictionary)
}

pub struct Driver {
    pub client: Client,
}

impl Driver {
    pub const DURABLE: bool = true;

    pub async fn new() -> Self {
        static DEPLOYED: OnceCell<()> = OnceCell::const_new();
        let client = client();
        let deploy = async || {
            let admin = from_script("RESTATE_ADMIN");
            let booths = (Worker::new().class::<Booth>().limit(BOOTH_LIMIT))
                .attach::<OutsideRef, _>("gates", Gates)
                .client(&client);
            deploy::<BoothRef>(&client, &admin, &start(booths).await).await;
            deploy::<ReaderRef>(&client, &admin, &start(generic_classes()).await).await;
            let nodes = Worker::new().class::<Node>().check_contracts(true);
            deploy::<crate::suite::NodeRef>(&client, &admin, &start(nodes).await).await;
        };
        DEPLOYED.get_or_init(deploy).await;
        Self { client }
    }

    pub fn outside(&self) -> OutsideRef {
        self.client.get("gates")
    }

    pub fn dictionary<R: Protocol>(&self) -> R {
        self.client.get("dictionary")
    }

    pub async fn spawn<C: Object>(&self, object: C) -> Result<C::Ref, Fault> {
        self.client.spawn(&fresh_key(), object).await
    }

    pub async fn booth(&self) -> BoothRef {
        self.spawn(Booth::new(self.outside())).await.unwrap()
    }

    pub async fn inspect<R: ObjectReference, T>(
        &self,
        object: &R,
        look: impl FnOnce(&R::Object) -> T,
    ) -> Result<T, Fault> {
        self.client.inspect(object, look).await
    }

    pub async fn stop<R: ObjectReference>(&self, object: &R) -> Result<R::Object, Fault> {
        self.client.stop(object).await
    }

    /// The numbers of pending invocations and of held calls.
    pub async fn load<R: ObjectReference>(&self, object: &R) -> (usize, usize) {
        let all = self.client.pending(object).await.unwrap();
        let is_held = |it: &&Unfinished| matches!(it, Unfinished::Held { .. });
        let held = all.iter().filter(is_held).count();
        (all.len() - held, held)
    }

    pub fn reports(&self) -> Vec<String> {
        REPORTS.lock().unwrap().clone()
    }
}
