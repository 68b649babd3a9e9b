//! The report, the repair, and exclusions that nothing needs.

use stdgen_verify::{Repair, Scenario, Setup, unneeded_exclusions};

use crate::fails;
use crate::parts::{Counter, Peer, Shelf, ShelfRef};
use crate::races::{Account, Document, Helper, Store};

fn overdraft() -> Scenario<'static> {
    Scenario::new("overdraft", async |s: &Setup| {
        let account = s.spawn("account", Account::new(s.spawn("boss", Helper::new())));
        for account in [account.clone(), account.clone()] {
            s.client(async move { account.withdraw(60).await });
        }
        s.always("[no debt]", move |view| view.object(&account).balance >= 0);
        Ok(())
    })
}

#[test]
fn the_report_is_the_shortest_run_with_its_changes_and_its_repair() {
    let failure = overdraft().check().unwrap_err();
    assert_eq!(
        format!("{failure}\n"),
        include_str!("overdraft.txt").replace("\r\n", "\n")
    );
    let mermaid = failure.sequence().to_mermaid();
    assert!(
        mermaid.contains("p0->>p3: [t1] withdraw(amount#58; 60)"),
        "{mermaid}"
    );
}

#[test]
fn a_repair_has_all_that_is_needed_and_no_more() {
    let scenario = Scenario::new("saves", async |s: &Setup| {
        let document = s.spawn("document", Document::new(s.spawn("store", Store::new())));
        let other = document.clone();
        let updated = s.client(async move { document.update().await });
        let flushed = s.client(async move { other.flush().await });
        s.finally("[both]", move |view| {
            *view.output(updated) && *view.output(flushed)
        });
        Ok(())
    });
    let failure = scenario.check().unwrap_err();
    let Some(Repair::Add(added)) = failure.repair() else {
        panic!("{failure}")
    };
    let mut added: Vec<_> = added.iter().map(|it| (it.state(), it.excluded())).collect();
    added.sort_unstable();
    assert_eq!(added, [("Flushing", "update"), ("Updating", "flush")]);
}

#[test]
fn an_exclusion_that_trades_a_race_for_a_handled_deadlock_is_no_repair() {
    let scenario = Scenario::new("knot", async |s: &Setup| {
        let it = s.spawn("it", Peer::new());
        s.client(async move { it.knotted(it.clone()).await });
        Ok(())
    });
    let texts = [
        "`it.knotted` waits in `Knotted`, but",
        "no exclusion repairs this",
    ];
    assert_eq!(fails(&scenario, &texts).steps(), 2);
}

#[test]
fn a_search_for_a_repair_that_hits_a_limit_says_so() {
    let scenario = || {
        Scenario::new("counted", async |s: &Setup| {
            let account = s.spawn("account", Account::new(s.spawn("boss", Helper::new())));
            for account in [account.clone(), account.clone()] {
                s.client(async move { account.withdraw(60).await });
            }
            let counter = s.spawn("counter", Counter::new());
            s.client(async move { counter.run(100) });
            s.always("[no debt]", move |view| view.object(&account).balance >= 0);
            Ok(())
        })
    };
    fails(&scenario(), &["add `excludes withdraw`"]);
    let failure = fails(
        &scenario().limit_states(300),
        &["the search for a repair was cut short"],
    );
    assert!(!failure.is_incomplete());
}

fn lending(other: impl AsyncFn(ShelfRef) + Copy + 'static) -> Scenario<'static> {
    Scenario::new("lending", async move |s: &Setup| {
        let shelf = s.spawn("shelf", Shelf::new());
        let mine = shelf.clone();
        s.client(async move { mine.lend(0).await });
        s.client(async move {
            other(shelf).await;
            Ok(())
        });
        Ok(())
    })
}

#[test]
fn an_exclusion_is_unneeded_only_if_no_scenario_needs_it() {
    let looking = || lending(async |shelf| shelf.look().await.unwrap());
    let removing = lending(async |shelf| shelf.remove(0).await.unwrap());
    let excluded = |scenarios: &[Scenario<'_>]| -> Vec<_> {
        let unneeded = unneeded_exclusions(scenarios).unwrap();
        unneeded.iter().map(|it| it.excluded()).collect()
    };
    assert_eq!(excluded(&[looking()]), ["look", "remove", "dust"]);
    assert_eq!(excluded(&[looking(), removing]), ["look", "dust"]);
    assert!(unneeded_exclusions(&[overdraft()]).is_err());
}
