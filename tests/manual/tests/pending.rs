//! The list of what is unfinished, as docs/observing.md shows it.

use std::time::Duration;

use stdgen_runtime::Runtime;
use tokio::time::sleep;

use crate::pages::Page;

stdgen_runtime::spec! {
    interface Clearing { service settle(); }

    object Bank {
        attr clearing: ClearingRef;

        service close() {}
        service transfer() {
            wait Settling excludes close;
            start -> Settling { call self.clearing.settle(); }
            Settling -> done on ret;
        }
    }
}

struct Silent;

impl Clearing for Silent {
    async fn settle(&self) {
        std::future::pending().await
    }
}

/// A thread's number depends on the OS thread that began it.
fn without_threads(report: &str) -> String {
    let parts = report.split("(thread ");
    parts
        .map(|part| part.trim_start_matches(char::is_numeric))
        .collect()
}

#[tokio::test(start_paused = true)]
async fn the_page_shows_what_is_printed() {
    let runtime = Runtime::builder().observer(drop).build();
    let bank = runtime.spawn(Bank::new(runtime.attach(Silent))).unwrap();
    tokio::spawn(bank.transfer().into_owned());
    sleep(Duration::from_secs(2)).await;
    tokio::spawn(bank.close().into_owned());
    sleep(Duration::from_secs(3)).await;

    let fences = Page::read("docs/observing.md".into()).fences();
    let shown = fences.iter().find(|it| {
        it.note
            .as_ref()
            .is_some_and(|it| it.ends_with("pending.rs"))
    });
    let printed = runtime.pending().unwrap().to_string();
    assert_eq!(
        without_threads(&printed),
        without_threads(&shown.unwrap().text)
    );
}
