//! Tells Restate about a class or an interface. Each is a virtual object with the same two handlers,
//! whatever its services are, so a new spec needs no new registration.

use std::sync::Arc;

use restate_sdk::service::ServiceDefinition;
use restate_sdk::service::macro_support::service_definition;
use serde_json::json;

use super::handler::{Handler, Served, Shared};
use crate::names::{CALL_HANDLER, STEP_HANDLER};

/// A client's request that has waited this long is suspended, and gives up its place among the
/// invocations that the server runs at once.
const SUSPEND_AFTER_MS: u64 = 2_000;
const LONGEST_RETRY_PAUSE_MS: u64 = 2_000;

pub(super) fn service(
    name: &'static str,
    served: Served,
    shared: &Arc<Shared>,
) -> Result<ServiceDefinition, String> {
    let handlers = match served {
        Served::Class(_) => json!([
            { "name": STEP_HANDLER, "ty": "EXCLUSIVE" },
            {
                "name": CALL_HANDLER,
                "ty": "SHARED",
                "enableLazyState": true,
                "inactivityTimeout": SUSPEND_AFTER_MS,
            },
        ]),
        Served::Interface(_) => json!([
            { "name": STEP_HANDLER, "ty": "SHARED" },
            { "name": CALL_HANDLER, "ty": "SHARED" },
        ]),
    };
    let manifest = json!({
        "name": name,
        "ty": "VIRTUAL_OBJECT",
        "handlers": handlers,
        // A finished step's journal would keep three copies of its object.
        "journalRetention": 0,
        // No mistake of a step is retried, only an absent worker. Giving up would lose a message.
        "retryPolicyInitialInterval": 50,
        "retryPolicyMaxInterval": LONGEST_RETRY_PAUSE_MS,
        "retryPolicyMaxAttempts": i32::MAX,
        "retryPolicyOnMaxAttempts": "PAUSE",
    });
    let manifest = serde_json::from_value(manifest)
        .map_err(|why| format!("Restate takes no service named `{name}`: {why}"))?;
    Ok(service_definition(Handler::new(served, shared), manifest))
}
