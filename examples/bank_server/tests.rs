//! Drives the server over real connections on the loopback interface.

use std::net::{Ipv4Addr, SocketAddr};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

use crate::bank::{Bank, Clearing};
use crate::{Failure, serve};

const TRANSFER: &str = r#"{"payee": "D", "amount": 24}"#;

/// Leaves the verdict on each settlement to the test.
struct Manual(mpsc::UnboundedSender<oneshot::Sender<bool>>);

impl Clearing for Manual {
    async fn settle(&self, _payee: String, _amount: u64) -> bool {
        let (verdict, decided) = oneshot::channel();
        self.0.send(verdict).unwrap();
        decided.await.unwrap()
    }
}

struct Server {
    address: SocketAddr,
    settlements: mpsc::UnboundedReceiver<oneshot::Sender<bool>>,
    /// Dropping it begins the shutdown.
    running: Option<oneshot::Sender<()>>,
    last: JoinHandle<Result<Bank, Failure>>,
}

impl Server {
    /// With $100 in account 1.
    async fn start() -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        let (clearing, settlements) = mpsc::unbounded_channel();
        let (running, stopped) = oneshot::channel();
        let server = Self {
            address: listener.local_addr().unwrap(),
            settlements,
            running: Some(running),
            last: tokio::spawn(serve(listener, Manual(clearing), async {
                _ = stopped.await
            })),
        };
        assert_eq!(server.ask("PUT /accounts/1", "").await, "200 0");
        let deposit = server.ask("POST /accounts/1/deposits", r#"{"amount": 100}"#);
        assert_eq!(deposit.await, "200 100");
        server
    }

    async fn send(&self, request: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).await.unwrap();
        let text = format!(
            "{request} HTTP/1.1\r\nhost: bank\r\nconnection: close\r\n\
             content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(text.as_bytes()).await.unwrap();
        stream
    }

    async fn ask(&self, request: &str, body: &str) -> String {
        response(self.send(request, body).await).await
    }

    /// Gives the client's connection, and the verdict that the transfer waits for.
    async fn begin_transfer(&mut self) -> (TcpStream, oneshot::Sender<bool>) {
        let client = self.send("POST /accounts/1/transfers", TRANSFER).await;
        (client, self.settlements.recv().await.unwrap())
    }
}

/// The status and the body.
async fn response(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).await.unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    format!("{} {}", head.split(' ').nth(1).unwrap(), body.trim())
}

/// Returns once the server has noticed, and has dropped the request's call.
async fn disconnect(mut client: TcpStream) {
    client.shutdown().await.unwrap();
    assert_eq!(client.read(&mut [0]).await.unwrap(), 0);
}

#[tokio::test]
async fn refusals_and_bad_requests_get_their_status() {
    let server = Server::start().await;
    let too_much = format!(r#"{{"payee": "D", "amount": {}}}"#, u64::MAX);
    for (request, body, expected) in [
        ("PUT /accounts/1", "", "409 AlreadyOpen"),
        ("GET /accounts/2", "", "404 NoSuchAccount"),
        ("GET /accounts/x", "", "400"),
        ("POST /accounts/1/transfers", &too_much, "409 OutOfRange"),
        ("POST /accounts/1/deposits", &too_much, "409 OutOfRange"),
        ("POST /accounts/1/deposits", r#"{"amount": -1}"#, "422"),
        ("GET /accounts/1", "", "200 100"),
    ] {
        let response = server.ask(request, body).await;
        assert!(response.starts_with(expected), "{request}: {response}");
    }
}

#[tokio::test]
async fn a_transfer_whose_client_disconnects_still_ends_and_frees_the_account() {
    let mut server = Server::start().await;
    let (client, verdict) = server.begin_transfer().await;
    disconnect(client).await;
    assert_eq!(server.ask("GET /accounts/1", "").await, "200 76");

    let close = server.send("DELETE /accounts/1", "").await;
    while !(server.ask("GET /pending", "").await).contains("is held by transfer in Settling") {}
    verdict.send(false).unwrap();
    assert_eq!(response(close).await, "200 100");
}

#[tokio::test]
async fn shutdown_finishes_transfers_with_and_without_a_client() {
    let mut server = Server::start().await;
    let (gone, refund) = server.begin_transfer().await;
    disconnect(gone).await;
    let (waiting, payment) = server.begin_transfer().await;

    server.running = None;
    while TcpStream::connect(server.address).await.is_ok() {}
    payment.send(true).unwrap();
    assert_eq!(response(waiting).await, "200 52");
    assert!(!server.last.is_finished());
    refund.send(false).unwrap();
    assert_eq!(server.last.await.unwrap().unwrap().accounts[&1], 76);
}

#[tokio::test]
async fn a_clearing_house_that_fails_leaves_the_money_in_doubt() {
    let mut server = Server::start().await;
    let (client, verdict) = server.begin_transfer().await;
    drop(verdict);
    assert_eq!(response(client).await, "504 InDoubt");
    server.running = None;
    assert_eq!(server.last.await.unwrap().unwrap().in_doubt, 24);
}
