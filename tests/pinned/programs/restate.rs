// The API of `stdgen-restate`. One form's worker takes over from the other's, at one server.

use std::time::Duration;

use stdgen_restate::{Client, Unfinished, Worker, register};
use stdgen_runtime::{FaultKind, Report};
use tokio::net::TcpListener;

#[path = "forms.rs"]
mod forms;

/// The server has no event for these.
async fn eventually(holds: impl AsyncFn() -> bool) {
    while !holds().await {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

macro_rules! run {
    ($form:ident, $client:ident) => {{
        use forms::$form::store::{CarrierRef, Store, StoreRef, Outcome};
        use forms::$form::shop::{Auditor, Shop, Words};
        use forms::$form::{Bicycle, FORM, exercise};

        let client: &Client = &$client;
        let worker = Worker::new()
            .class::<Store>()
            .class::<Shop>()
            .class::<Auditor>()
            .class::<Words>()
            .attach::<CarrierRef, _>("bicycle", Bicycle::default())
            .client(client)
            .limit(100)
            .check_contracts(true)
            .observer(|_: Report| ());
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(worker.serve(listener));
        register(&std::env::var("RESTATE_ADMIN").unwrap(), &url).await.unwrap();

        // In the second round this is what the first form's worker has stored.
        let sign = || Shop::new(client.get(FORM));
        eventually(async || match client.get_or_spawn("sign", sign()).await {
            Ok(sign) => sign.built_from().await.as_deref() == Ok(FORM),
            Err(_) => false,
        })
        .await;

        let store = client.spawn(FORM, Store::new(client.get("bicycle"), 4)).await.unwrap();
        let shop = client.spawn(FORM, sign()).await.unwrap();
        let words = client.spawn(FORM, Words::new()).await.unwrap();
        let until = async |count| {
            eventually(async || client.pending(&store).await.unwrap().len() == count).await;
            let first = Unfinished::Waiting { service: "ship".to_owned(), state: "Carrying".to_owned() };
            let pending = client.pending(&store).await.unwrap();
            assert!(pending[0] == first && !pending.contains(&Unfinished::Parked));
            assert_eq!(pending.contains(&Unfinished::Held { service: "clear".to_owned() }), count > 1);
        };
        exercise(&store, &shop, &words, until).await;

        assert_eq!(client.revive(&shop).await, Ok(true));
        let once = client.idempotent(&shop, "order");
        assert_eq!([once.sell(1).await, once.sell(1).await], [Ok(Some(10)), Ok(Some(10))]);
        assert_eq!(client.inspect(&shop, |shop| shop.takings).await, Ok(10));
        assert_eq!(client.stop(&shop).await.unwrap().takings, 10);
        assert_eq!(shop.total().await.unwrap_err().kind(), FaultKind::Stopped);
        assert_eq!(client.get::<StoreRef>("file").ship(1).await, Ok(Outcome::Shipped));
    }};
}

#[tokio::test(flavor = "multi_thread")]
async fn both_forms_run_on_a_server() {
    let ingress = std::env::var("RESTATE_INGRESS").expect("this test is for test.sh to run");
    let client = Client::new(&ingress).unwrap().patience(Duration::from_secs(60));
    let both = async {
        run!(by_file, client);
        run!(by_macro, client);
    };
    tokio::time::timeout(Duration::from_secs(300), both).await.expect("the test hangs");
}
