//! A load balancer in front of workers, which can also cut a worker's response short.

use std::convert::Infallible;
use std::error::Error;
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Empty};
use hyper::body::{Body, Frame, Incoming};
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::net::TcpListener;
use tokio::time::{Sleep, sleep};

type BoxError = Box<dyn Error + Send + Sync>;

pub struct Proxy {
    pub url: String,
    workers: Mutex<Vec<String>>,
    next: AtomicUsize,
    /// The requests that each of the first two workers has answered.
    pub answered: [AtomicUsize; 2],
    /// How many more responses to cut off once they have set the object's state.
    pub cuts: AtomicUsize,
    http: Client<HttpConnector, Incoming>,
}

impl Proxy {
    pub async fn start(workers: Vec<String>) -> Arc<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let proxy = Arc::new(Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            workers: Mutex::new(workers),
            next: AtomicUsize::new(0),
            answered: Default::default(),
            cuts: AtomicUsize::new(0),
            http: (Client::builder(TokioExecutor::new()).http2_only(true)).build(connector),
        });
        tokio::spawn(Arc::clone(&proxy).accept(listener));
        proxy
    }

    pub fn switch_to(&self, worker: &str) {
        *self.workers.lock().unwrap() = vec![worker.to_owned()];
    }

    async fn accept(self: Arc<Self>, listener: TcpListener) {
        let mut server = http2::Builder::new(TokioExecutor::new());
        server.max_concurrent_streams(None);
        while let Ok((stream, _)) = listener.accept().await {
            let _ = stream.set_nodelay(true);
            let proxy = Arc::clone(&self);
            let forward = service_fn(move |request| Arc::clone(&proxy).forward(request));
            tokio::spawn(server.serve_connection(TokioIo::new(stream), forward));
        }
    }

    async fn forward(
        self: Arc<Self>,
        mut request: Request<Incoming>,
    ) -> Result<Response<UnsyncBoxBody<Bytes, BoxError>>, Infallible> {
        let workers = self.workers.lock().unwrap().clone();
        let worker = self.next.fetch_add(1, SeqCst) % workers.len();
        let is_step = request.uri().path().ends_with("/step");
        *request.uri_mut() = format!("{}{}", workers[worker], request.uri().path())
            .parse()
            .unwrap();
        let Ok(response) = self.http.request(request).await else {
            let mut response = Response::new(Empty::new().map_err(BoxError::from).boxed_unsync());
            *response.status_mut() = StatusCode::BAD_GATEWAY;
            return Ok(response);
        };
        self.answered[worker].fetch_add(1, SeqCst);
        Ok(response.map(|body| {
            if !is_step || self.cuts.load(SeqCst) == 0 {
                return body.map_err(BoxError::from).boxed_unsync();
            }
            let cutter = Cutter {
                body,
                proxy: self,
                buffer: BytesMut::new(),
                cut: None,
            };
            cutter.boxed_unsync()
        }))
    }
}

/// Passes on the messages of Restate's service protocol up to the one that sets state.
struct Cutter {
    body: Incoming,
    proxy: Arc<Proxy>,
    buffer: BytesMut,
    /// A reset would overtake what has been passed on, so it comes a little later.
    cut: Option<Pin<Box<Sleep>>>,
}

const SET_STATE: [u8; 2] = [0x04, 0x03];

impl Cutter {
    /// A message has two bytes of type, two of flags and four of length.
    fn next_message(&mut self) -> Option<Bytes> {
        let length = u32::from_be_bytes(self.buffer.get(4..8)?.try_into().unwrap());
        let end = 8 + length as usize;
        (self.buffer.len() >= end).then(|| self.buffer.split_to(end).freeze())
    }
}

impl Body for Cutter {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        if let Some(cut) = &mut self.cut {
            ready!(cut.as_mut().poll(context));
            return Poll::Ready(Some(Err("cut off".into())));
        }
        loop {
            if let Some(message) = self.next_message() {
                let take_cut = |left: usize| left.checked_sub(1);
                if message.starts_with(&SET_STATE)
                    && (self.proxy.cuts.fetch_update(SeqCst, SeqCst, take_cut)).is_ok()
                {
                    self.cut = Some(Box::pin(sleep(Duration::from_millis(200))));
                }
                return Poll::Ready(Some(Ok(Frame::data(message))));
            }
            let Some(frame) = ready!(Pin::new(&mut self.body).poll_frame(context)) else {
                return Poll::Ready(None);
            };
            self.buffer.extend(frame?.into_data().unwrap_or_default());
        }
    }
}
