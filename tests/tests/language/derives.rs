//! Derives that carry over.

use std::fmt::Debug;
use std::hash::Hash;

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{from_str, to_string};
use stdgen_runtime::{Runtime, services};

use spec::{Counter, CounterCallMsg, CounterExclusionKey, CounterPc, CounterReadPc};

#[services("derives.std")]
mod spec {}

fn round_trip<T: Clone + Debug + Eq + Hash + Serialize + DeserializeOwned>(value: &T) {
    assert_eq!(&from_str::<T>(&to_string(value).unwrap()).unwrap(), value);
}

#[test]
fn counters_keys_and_messages_take_the_objects_derives() {
    round_trip(&Counter::default());
    round_trip(&CounterPc::Read(CounterReadPc::Pausing { scale: 2 }));
    round_trip(&CounterExclusionKey::ReadByScale { scale: 2 });
    round_trip(&CounterCallMsg::Read { scale: 2 });
    round_trip(&spec::CounterReplyMsg::Read(3));
}

#[test]
fn an_interface_takes_those_of_its_implementers() {
    round_trip(&spec::MeterCallMsg::Read { scale: 2 });
    round_trip(&spec::MeterReplyMsg::Read(3));
}

#[test]
fn data_may_lack_an_attribute_that_has_a_default() {
    let counter: Counter = from_str(r#"{"name": "a"}"#).unwrap();
    assert_eq!((counter.count, counter.limit), (42, 0));
    assert!(from_str::<Counter>(r#"{"count": 1}"#).is_err());
}

#[test]
fn references_compare_by_identity() {
    let runtime = Runtime::new();
    let [a, b] = [(); 2].map(|()| runtime.spawn(Counter::default()).unwrap());
    assert!(a == a.clone() && a != b && a.cmp(&b).is_ne());
    assert!(format!("{a:?}").starts_with("Counter#"));
}
