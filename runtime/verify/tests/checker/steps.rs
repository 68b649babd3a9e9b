//! Short services, early exits, calls in branches and guarded timeouts, under the checker.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use stdgen_runtime::services;
use stdgen_verify::{Scenario, Setup};

use spec::{Picker, Shelf};

#[services("steps.std")]
mod spec {}

/// The replies that one `pick` can get, and the lines about it among what no run has reached.
fn pick(order: Option<bool>) -> (BTreeSet<Option<u8>>, Vec<String>) {
    let replies = Rc::new(RefCell::new(BTreeSet::new()));
    let scenario = Scenario::new("pick", async |s: &Setup| {
        let near = s.spawn("near", Shelf::new(vec![10]));
        let far = s.spawn("far", Shelf::new(vec![]));
        let (picker, replies) = (s.spawn("picker", Picker::new(near, far)), replies.clone());
        let counted = picker.clone();
        s.client(async move {
            let reply = picker.pick(order).await?;
            replies.borrow_mut().insert(reply);
            Ok(())
        });
        s.finally("the send stands", move |view| {
            view.object(&counted).asked == 1
        });
        Ok(())
    });
    let pass = scenario.check().unwrap();
    let missed = pass.never_reached().iter().filter_map(|line| {
        let (edge, _) = line.strip_prefix("Picker.pick: ")?.split_once(" (")?;
        Some(edge.to_owned())
    });
    (replies.take(), missed.collect())
}

#[test]
fn each_branch_and_each_guarded_timeout_is_explored() {
    assert_eq!(
        pick(Some(true)).0,
        BTreeSet::from([Some(11), None, Some(0)])
    );
    assert_eq!(pick(Some(false)).0, BTreeSet::from([None, Some(0)]));
}

#[test]
fn an_early_exit_counts_as_an_edge_of_its_own() {
    let early = "the early exit from start -> Asking";
    assert_eq!(pick(Some(true)).1, [early]);
    let (replies, missed) = pick(None);
    assert_eq!(replies, BTreeSet::from([None]));
    assert!(missed.contains(&"start -> Asking".to_owned()), "{missed:?}");
    assert!(!missed.contains(&early.to_owned()), "{missed:?}");
}
