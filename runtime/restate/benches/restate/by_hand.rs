//! A transfer written straight on the SDK, in the same three steps and with the same settings.
//!
//! It journals no step and checks no predicate, so it is the most that the engine gives.

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::server::conn::http2;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioIo};
use restate_sdk::endpoint::{HandlerOptions, ServiceOptions};
use restate_sdk::hyper::HyperEndpoint;
use restate_sdk::prelude::*;
use restate_sdk::service::IntoServiceDefinition;
use serde::{Deserialize, Serialize};
use tokio::net::TcpListener;

const BOOKS: &str = "books";

#[derive(Default, Serialize, Deserialize)]
struct Books {
    accounts: BTreeMap<u32, u64>,
    next: u64,
    /// What a `delete` would have to wait for.
    pending: BTreeMap<u64, Order>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Order {
    pub from: u32,
    pub amount: u64,
    pub bank: String,
    pub to: u32,
    pub awakeable: String,
}

#[derive(Serialize, Deserialize)]
pub struct Deposit {
    account: u32,
    amount: u64,
    sender: String,
    number: u64,
}

async fn books(context: &ObjectContext<'_>) -> HandlerResult<Books> {
    let books = context.get::<Json<Books>>(BOOKS).await?;
    Ok(books.map(Json::into_inner).unwrap_or_default())
}

struct HandBank;

#[restate_sdk::object]
impl HandBank {
    #[handler]
    async fn open(
        &self,
        context: ObjectContext<'_>,
        accounts: Json<BTreeMap<u32, u64>>,
    ) -> HandlerResult<()> {
        let mut books = books(&context).await?;
        books.accounts = accounts.0;
        context.set(BOOKS, Json(books));
        Ok(())
    }

    #[handler]
    async fn transfer(
        &self,
        context: SharedObjectContext<'_>,
        mut order: Json<Order>,
    ) -> HandlerResult<bool> {
        let (awakeable, answer) = context.awakeable::<bool>();
        order.0.awakeable = awakeable;
        context
            .object_client::<HandBankClient>(context.key())
            .debit(order)
            .send();
        Ok(answer.await?)
    }

    #[handler]
    async fn debit(&self, context: ObjectContext<'_>, order: Json<Order>) -> HandlerResult<()> {
        let (order, mut books) = (order.0, books(&context).await?);
        let money = books.accounts.get_mut(&order.from);
        let Some(money) = money.filter(|money| **money >= order.amount) else {
            context.resolve_awakeable(&order.awakeable, false);
            return Ok(());
        };
        *money -= order.amount;
        books.next += 1;
        let deposit = Deposit {
            account: order.to,
            amount: order.amount,
            sender: context.key().to_owned(),
            number: books.next,
        };
        let bank = context.object_client::<HandBankClient>(&order.bank);
        books.pending.insert(books.next, order);
        context.set(BOOKS, Json(books));
        bank.deposit(Json(deposit)).send();
        Ok(())
    }

    #[handler]
    async fn deposit(
        &self,
        context: ObjectContext<'_>,
        deposit: Json<Deposit>,
    ) -> HandlerResult<()> {
        let (deposit, mut books) = (deposit.0, books(&context).await?);
        let money = books.accounts.get_mut(&deposit.account);
        let credited = money.map(|money| *money += deposit.amount).is_some();
        context.set(BOOKS, Json(books));
        let sender = context.object_client::<HandBankClient>(deposit.sender);
        sender.settle(Json((deposit.number, credited))).send();
        Ok(())
    }

    #[handler]
    async fn settle(
        &self,
        context: ObjectContext<'_>,
        reply: Json<(u64, bool)>,
    ) -> HandlerResult<()> {
        let ((number, credited), mut books) = (reply.0, books(&context).await?);
        if let Some(order) = books.pending.remove(&number) {
            if !credited {
                *books.accounts.entry(order.from).or_default() += order.amount;
            }
            context.set(BOOKS, Json(books));
            context.resolve_awakeable(&order.awakeable, credited);
        }
        Ok(())
    }
}

pub async fn serve(listener: TcpListener) {
    let options = ServiceOptions::new()
        .journal_retention(Duration::ZERO)
        .handler("transfer", HandlerOptions::new().enable_lazy_state(true));
    let bank = HandBank.into_service_definition().options(options);
    let endpoint = HyperEndpoint::new(Endpoint::builder().bind(bank).build());
    let mut server = http2::Builder::new(TokioExecutor::new());
    server.max_concurrent_streams(None);
    loop {
        let (stream, _) = listener.accept().await.unwrap();
        stream.set_nodelay(true).unwrap();
        tokio::spawn(server.serve_connection(TokioIo::new(stream), endpoint.clone()));
    }
}

#[derive(Clone)]
pub struct Client {
    ingress: String,
    http: hyper_util::client::legacy::Client<HttpConnector, Full<Bytes>>,
}

impl Client {
    pub fn new(ingress: &str) -> Self {
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let mut http = hyper_util::client::legacy::Client::builder(TokioExecutor::new());
        Self {
            ingress: ingress.to_owned(),
            http: http.http2_only(true).build(connector),
        }
    }

    /// With an idempotency key, as any client needs that retries.
    pub async fn call(&self, bank: usize, handler: &str, body: &impl Serialize) -> Bytes {
        let request = hyper::Request::post(format!("{}/HandBank/{bank}/{handler}", self.ingress))
            .header("content-type", "application/json")
            .header("idempotency-key", getrandom::u64().unwrap())
            .body(Full::from(serde_json::to_vec(body).unwrap()));
        let response = self.http.request(request.unwrap()).await.unwrap();
        assert!(response.status().is_success(), "{response:?}");
        response.into_body().collect().await.unwrap().to_bytes()
    }
}
