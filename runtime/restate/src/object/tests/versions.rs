//! The stored sample, read by the spec that wrote it and by later ones.

use stdgen_runtime::services;

use super::*;

#[services("tests/versions/aliased.std")]
mod aliased {}
#[services("tests/versions/first.std")]
mod first {}
#[services("tests/versions/grown.std")]
mod grown {}
#[services("tests/versions/renamed.std")]
mod renamed {}
#[services("tests/versions/retyped.std")]
mod retyped {}
#[services("tests/versions/shrunk.std")]
mod shrunk {}

/// Never to be edited: every later version must read it.
const SAMPLE: &str = include_str!("../../../tests/versions/sample.json");

fn sample() -> Stored {
    Stored {
        key: "main",
        record: Some(SAMPLE.to_owned()),
    }
}

fn carried() -> Json {
    json!({ "answer": { "wait": 5, "callee": "Courier", "answer": { "reply": { "Carry": true } } } })
}

#[track_caller]
fn assert_finishes_the_sample(ran: &Ran) {
    assert_eq!(
        ran.answers(),
        [json!(["shipper", { "reply": { "Ship": true } }])]
    );
    let cleared = json!({ "wait": 2, "callee": "Depot", "answer": { "reply": { "Clear": 10 } } });
    assert_eq!(ran.posts(), [json!({ "answer": cleared })]);
}

#[track_caller]
fn assert_untouched(stored: &Stored) {
    let mut body = stored.body();
    let fields = body.as_object_mut().unwrap();
    fields.retain(|name, _| name != "parked" && name != "wake_sent");
    assert_eq!(body, sample().body());
}

#[test]
fn the_sample_is_what_its_spec_writes() {
    let (sample, mut stored) = (
        sample().body(),
        Stored {
            key: "main",
            record: None,
        },
    );
    stored.take::<first::Depot>(spawn(sample["attributes"].clone()));
    stored.record = (stored.record).map(|it| it.replace(r#""last_wait":0"#, r#""last_wait":4"#));
    let ship = json!({ "Ship": { "shelf": 1, "parcel": 7 } });
    let ran = stored.take::<first::Depot>(json!({ "call": {
        "call": ship, "thread": 11, "origin": "client", "reply_to": { "client": "shipper" },
    } }));
    stored.take::<first::Depot>(json!({ "call": sample["held"][0] }));
    assert_eq!(stored.body(), sample);

    let mut posts = ran.posts();
    posts[0]["call"]["thread"].take();
    let depot = json!({ "class": "Depot", "key": "main" });
    let carry = json!({ "call": {
        "call": { "Carry": { "parcel": 7 } }, "interface": "Courier", "thread": null, "origin": "object",
        "reply_to": { "object": { "object": depot, "wait": 5, "callee": "Courier" } },
    } });
    assert_eq!(posts, [carry, timeout(5)]);
}

#[test]
fn the_sample_goes_on_under_its_own_spec() {
    let mut stored = sample();
    assert_finishes_the_sample(&stored.take::<first::Depot>(carried()));
    assert_eq!(stored.body()["attributes"]["shipped"], 10);
    assert_eq!(
        stored.take::<first::Depot>(timeout(5)).outputs,
        [] as [Json; 0]
    );
}

#[test]
fn a_new_service_state_and_attribute_keep_it_readable() {
    let mut stored = sample();
    assert_finishes_the_sample(&stored.take::<grown::Depot>(carried()));
    assert_eq!(stored.body()["attributes"]["label"], "new");
}

#[test]
fn aliases_keep_it_readable_under_new_names() {
    let mut stored = sample();
    let answers = stored.take::<aliased::Depot>(carried()).answers();
    assert_eq!(answers[0][1], json!({ "reply": { "Dispatch": true } }));
    assert_eq!(stored.body()["attributes"]["sent"], 10);
}

#[test]
fn a_lost_state_or_attribute_is_named_and_left_untouched() {
    let (mut stored, clear) = (sample(), call(json!({ "Clear": { "shelf": 2 } })));
    let ran = stored.take::<renamed::Depot>(clear.clone());
    ran.assert_fault(
        0,
        "Stopped",
        false,
        "in a pending invocation, at `Ship.Shipping`",
    );
    let ran = stored.take::<shrunk::Depot>(clear);
    ran.assert_fault(0, "Stopped", false, "in its attributes, at `shipped`");
    let ran = stored.take::<shrunk::Depot>(json!({ "stop": { "client": "c" } }));
    ran.assert_fault(0, "Stopped", false, "`shipped`");
    assert_eq!(stored.body(), sample().body());
}

#[test]
fn what_comes_meanwhile_waits_in_order_for_a_spec_that_fits() {
    let mut stored = sample();
    let ran = stored.take::<renamed::Depot>(carried());
    assert_eq!((ran.posts(), ran.reports.len()), (vec![wake()], 1));
    for message in [
        timeout(5),
        send(json!({ "Stock": { "shelf": 1, "count": 99 } })),
    ] {
        assert_eq!(
            stored.take::<renamed::Depot>(message).outputs,
            [] as [Json; 0]
        );
    }
    let ran = stored.take::<renamed::Depot>(wake());
    assert_eq!(ran.posts(), [json!({ "wake": { "attempt": 1 } })]);
    assert_untouched(&stored);

    assert_finishes_the_sample(&stored.take::<first::Depot>(wake()));
    assert_eq!(
        stored.body()["attributes"]["shelves"],
        json!({ "$map": [[1, 99]] })
    );
    assert_eq!(stored.body().get("parked"), None);
}

#[test]
fn an_answer_or_timeout_that_its_wait_state_no_longer_takes_is_kept() {
    let mut stored = sample();
    for message in [carried(), timeout(5)] {
        let ran = stored.take::<retyped::Depot>(message);
        assert!(
            matches!(&ran.reports[..], [report] if report.contains("in `Shipping`")),
            "{ran:?}"
        );
    }
    assert_untouched(&stored);
    assert_finishes_the_sample(&stored.take::<first::Depot>(wake()));
}

#[test]
fn an_answer_that_cannot_be_read_is_kept_until_its_wait_ends() {
    let (mut stored, mut answer) = (sample(), carried());
    answer["answer"]["answer"]["reply"]["Carry"] = json!("yes");
    assert!(stored.take::<first::Depot>(answer).reports[0].contains("at `Carry`"));
    assert_untouched(&stored);
    stored.take::<first::Depot>(timeout(5));
    assert!(stored.take::<first::Depot>(wake()).reports[0].contains("a reply came after"));
    assert_eq!(stored.body().get("parked"), None);
}

#[test]
fn a_call_of_a_service_that_the_spec_lacks_is_refused() {
    let ran = sample().take::<first::Depot>(call(json!("Rest")));
    ran.assert_fault(0, "NotEnabled", false, "`Rest`");
}

#[test]
fn a_record_of_another_version_stays_and_its_messages_come_again() {
    let record = SAMPLE.replace(r#""version": 1"#, r#""version": 2"#);
    let mut stored = Stored {
        key: "main",
        record: Some(record.clone()),
    };
    let ran = stored.take::<first::Depot>(json!("inspect"));
    assert!(
        ran.response["fault"]["message"]
            .to_string()
            .contains("format version 2")
    );
    for message in [carried(), wake()] {
        assert_eq!(
            stored.take::<first::Depot>(message.clone()).posts(),
            [message]
        );
    }
    assert_eq!(stored.record, Some(record));
}

#[test]
fn a_call_that_overtakes_a_steps_spawn_waits_for_it() {
    let mut stored = Stored {
        key: "~child",
        record: None,
    };
    let ran = stored.take::<first::Depot>(call(json!({ "Clear": { "shelf": 1 } })));
    assert_eq!(ran.answers(), [] as [Json; 0]);
    let ran = stored.take::<first::Depot>(spawn(sample().body()["attributes"].take()));
    assert_eq!(ran.answers(), [json!(["c", { "reply": { "Clear": 10 } }])]);
}

#[test]
fn no_answer_from_before_a_stop_reaches_the_next_object_of_that_key() {
    let mut stored = sample();
    stored.take::<first::Depot>(json!({ "stop": { "client": "c" } }));
    assert_eq!(stored.take::<first::Depot>(timeout(5)).answers()[1][0], "c");
    assert_eq!(stored.body()["attributes"], Json::Null);
    stored.take::<first::Depot>(spawn(sample().body()["attributes"].take()));
    stored.take::<first::Depot>(call(json!({ "Ship": { "shelf": 1, "parcel": 1 } })));
    assert_eq!(stored.body()["pending"][0]["wait"], 6);
}
