//! Counts what the stress run must account for.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use stdgen_runtime::{Fault, FaultKind};

#[derive(Debug, Default)]
pub struct Ledger {
    pub issued: AtomicU64,
    pub accounted_for: AtomicU64,
    pub broken_exclusions: AtomicU64,
    pub timeouts: AtomicU64,
    pub late_replies: AtomicU64,
    pub undelivered: AtomicU64,
    pub faults: Mutex<HashMap<FaultKind, u64>>,
}

/// Rides in every reply and every send. It cannot be copied, and whoever gets it accounts for it.
pub struct Receipt {
    pub id: u64,
    ledger: Arc<Ledger>,
}

impl Receipt {
    pub fn account_for(self) {
        self.ledger.accounted_for.fetch_add(1, Relaxed);
    }
}

impl Ledger {
    pub fn receipt(self: &Arc<Self>, id: u64) -> Receipt {
        self.issued.fetch_add(1, Relaxed);
        Receipt {
            id,
            ledger: Arc::clone(self),
        }
    }

    /// For a send whose client has been told that it was refused.
    pub fn refused(&self, fault: &Fault) {
        self.accounted_for.fetch_add(1, Relaxed);
        self.fault(fault);
    }

    pub fn fault(&self, fault: &Fault) {
        *self.faults.lock().unwrap().entry(fault.kind()).or_default() += 1;
    }

    pub fn exclusion_broken(&self) {
        self.broken_exclusions.fetch_add(1, Relaxed);
    }

    pub fn timed_out(&self) {
        self.timeouts.fetch_add(1, Relaxed);
    }
}
