//! The bank's services as HTTP routes.

use axum::Json;
use axum::Router;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{get, post, put};
use serde::Deserialize;
use stdgen_runtime::{Fault, FaultKind, Runtime};

use crate::bank::{BankRef, Refusal};

type Reply = (StatusCode, String);

#[derive(Deserialize)]
struct Deposit {
    amount: u64,
}

#[derive(Deserialize)]
struct Transfer {
    payee: String,
    amount: u64,
}

pub fn routes(runtime: Runtime, bank: BankRef) -> Router {
    Router::new()
        .route("/accounts/{account}", put(open).get(balance).delete(close))
        .route("/accounts/{account}/deposits", post(deposit))
        .route("/accounts/{account}/transfers", post(transfer))
        .with_state(bank)
        .route("/pending", get(pending).with_state(runtime))
}

async fn open(State(bank): State<BankRef>, Path(account): Path<u32>) -> Reply {
    reply(bank.open(account).await)
}

async fn balance(State(bank): State<BankRef>, Path(account): Path<u32>) -> Reply {
    reply(bank.balance(account).await)
}

async fn close(State(bank): State<BankRef>, Path(account): Path<u32>) -> Reply {
    reply(bank.close(account).await)
}

async fn deposit(
    State(bank): State<BankRef>,
    Path(account): Path<u32>,
    Json(deposit): Json<Deposit>,
) -> Reply {
    reply(bank.deposit(account, deposit.amount).await)
}

/// axum drops this future when the client disconnects. A transfer that has started still ends.
async fn transfer(
    State(bank): State<BankRef>,
    Path(from): Path<u32>,
    Json(transfer): Json<Transfer>,
) -> Reply {
    reply(bank.transfer(from, transfer.payee, transfer.amount).await)
}

async fn pending(State(runtime): State<Runtime>) -> Reply {
    (runtime.pending()).map_or_else(failure, |report| (StatusCode::OK, report.to_string()))
}

fn reply(answer: Result<Result<u64, Refusal>, Fault>) -> Reply {
    match answer {
        Ok(Ok(balance)) => (StatusCode::OK, format!("{balance}\n")),
        Ok(Err(refusal)) => {
            let status = match refusal {
                Refusal::NoSuchAccount => StatusCode::NOT_FOUND,
                Refusal::AlreadyOpen | Refusal::OutOfRange => StatusCode::CONFLICT,
                Refusal::NotCleared => StatusCode::BAD_GATEWAY,
                Refusal::InDoubt => StatusCode::GATEWAY_TIMEOUT,
            };
            (status, format!("{refusal:?}\n"))
        }
        Err(fault) => failure(fault),
    }
}

/// 503 invites a retry, so only a call that is sure not to have run gets it.
fn failure(fault: Fault) -> Reply {
    let may_pass = matches!(fault.kind(), FaultKind::Overloaded | FaultKind::Stopped);
    let status = if may_pass && !fault.may_have_run() {
        StatusCode::SERVICE_UNAVAILABLE
    } else {
        StatusCode::INTERNAL_SERVER_ERROR
    };
    eprintln!("{fault}");
    (status, format!("{:?}\n", fault.kind()))
}
