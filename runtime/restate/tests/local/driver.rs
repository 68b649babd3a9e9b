use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use stdgen_runtime::codegen::{Attach, Object, ObjectReference};
use stdgen_runtime::{Fault, PendingStatus, Runtime};

use crate::suite::forms::Dictionary;
use crate::suite::{BOOTH_LIMIT, Booth, BoothRef, Gates, OutsideRef};

pub struct Driver {
    runtime: Runtime,
    limited: Runtime,
    reports: Arc<Mutex<Vec<String>>>,
}

impl Driver {
    pub const DURABLE: bool = false;

    pub async fn new() -> Self {
        let reports = Arc::<Mutex<Vec<String>>>::default();
        let observed = Arc::clone(&reports);
        let runtime = Runtime::builder()
            .check_contracts(true)
            .observer(move |report| observed.lock().unwrap().push(report.to_string()));
        Self {
            runtime: runtime.build(),
            limited: Runtime::builder().limit(BOOTH_LIMIT).build(),
            reports,
        }
    }

    pub fn outside(&self) -> OutsideRef {
        self.runtime.attach(Gates)
    }

    pub fn dictionary<R: Attach<Dictionary>>(&self) -> R {
        self.runtime.attach(Dictionary)
    }

    pub async fn spawn<C: Object>(&self, object: C) -> Result<C::Ref, Fault> {
        self.runtime.spawn(object)
    }

    pub async fn booth(&self) -> BoothRef {
        self.limited.spawn(Booth::new(self.outside())).unwrap()
    }

    pub async fn inspect<R: ObjectReference, T>(
        &self,
        object: &R,
        look: impl FnOnce(&R::Object) -> T,
    ) -> Result<T, Fault> {
        self.runtime.inspect(object, look)
    }

    pub async fn stop<R: ObjectReference>(&self, object: &R) -> Result<R::Object, Fault> {
        self.runtime.stop(object).await
    }

    /// The numbers of pending invocations and of held calls.
    pub async fn load<R: ObjectReference + Debug>(&self, object: &R) -> (usize, usize) {
        let calls = [&self.runtime, &self.limited].map(|it| it.pending().unwrap().calls);
        let name = format!("{object:?}");
        let (pending, held): (Vec<_>, Vec<_>) = (calls.iter().flatten())
            .filter(|call| call.object == name)
            .partition(|call| matches!(call.status, PendingStatus::Waiting { .. }));
        (pending.len(), held.len())
    }

    pub fn reports(&self) -> Vec<String> {
        self.reports.lock().unwrap().clone()
    }
}
