use std::collections::{BTreeMap, HashMap};
use std::ffi::CString;
use std::fmt::Debug;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stdgen_runtime::driver::Codec;

use super::{Arguments, Value, open};

fn read<T: Serialize + DeserializeOwned>(json: &str) -> Result<T, String> {
    let value: Value = serde_json::from_str(json).unwrap();
    value.read(Codec::<T>::derived().read)
}

/// `Debug` tells `NaN` and `-0.0` apart where `==` does not.
#[track_caller]
fn is_spelled<T: Serialize + DeserializeOwned + Debug>(value: T, json: &str) {
    assert_eq!(Value::write("it", &value).unwrap().text(), json);
    assert_eq!(
        format!("{:?}", read::<T>(json).unwrap()),
        format!("{value:?}")
    );
}

fn refusal<T: Serialize + DeserializeOwned>(value: &T) -> String {
    let refused = Value::keep("it", value, &Codec::derived()).unwrap_err();
    refused.unrun("here").to_string()
}

#[derive(Debug, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(u8),
    Line(u8, u8),
    Frame { wide: u8, high: u8 },
}

#[test]
fn numbers_are_kept_whole() {
    is_spelled(
        (u64::MAX, i64::MIN, 7_u128),
        "[18446744073709551615,-9223372036854775808,7]",
    );
    is_spelled(
        u128::MAX,
        r#"{"$int":"340282366920938463463374607431768211455"}"#,
    );
    is_spelled(
        i128::MIN,
        r#"{"$int":"-170141183460469231731687303715884105728"}"#,
    );
    is_spelled(
        (0.1 + 0.2, -0.0, 5e-324, 1.0),
        "[0.30000000000000004,-0.0,5e-324,1.0]",
    );
    is_spelled(0.1_f32, "0.10000000149011612");
    is_spelled(
        (f64::NAN, f32::NEG_INFINITY),
        r#"[{"$float":"NaN"},{"$float":"-inf"}]"#,
    );
}

#[test]
fn options_are_told_apart_at_every_depth() {
    is_spelled(
        [None, Some(None), Some(Some(1))],
        r#"[null,{"$some":null},1]"#,
    );
    is_spelled([None, Some(())], r#"[null,{"$some":null}]"#);
    is_spelled(Some(Some(None::<u8>)), r#"{"$some":{"$some":null}}"#);
}

#[test]
fn a_map_takes_any_key() {
    is_spelled(
        BTreeMap::from([((1, true), 'x')]),
        r#"{"$map":[[[1,true],"x"]]}"#,
    );
    is_spelled(
        HashMap::from([("$some".to_owned(), 1)]),
        r#"{"$map":[["$some",1]]}"#,
    );
}

#[test]
fn variants_are_named_and_bytes_are_bytes() {
    is_spelled(
        [
            Shape::Dot,
            Shape::Circle(1),
            Shape::Line(1, 2),
            Shape::Frame { wide: 1, high: 2 },
        ],
        r#"["Dot",{"Circle":1},{"Line":[1,2]},{"Frame":{"wide":1,"high":2}}]"#,
    );
    is_spelled(CString::new("hi").unwrap(), r#"{"$bytes":[104,105]}"#);
}

#[test]
fn serdes_other_representations_work() {
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Either {
        Number(f64),
        Shape(Shape),
    }
    #[derive(Debug, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Tagged {
        One {
            either: Vec<Either>,
            maybe: Option<u8>,
        },
    }
    #[derive(Debug, Serialize, Deserialize)]
    struct Flat {
        #[serde(flatten)]
        tagged: Tagged,
    }

    let either = vec![
        Either::Number(f64::INFINITY),
        Either::Shape(Shape::Circle(1)),
    ];
    is_spelled(
        Flat {
            tagged: Tagged::One {
                either,
                maybe: Some(2),
            },
        },
        r#"{"$map":[["kind","One"],["either",[{"$float":"inf"},{"Circle":1}]],["maybe",2]]}"#,
    );
}

#[test]
fn what_does_not_fit_is_named() {
    for (json, text) in [
        (r#""Star""#, "at `Star`, unknown variant"),
        (
            r#"{"Frame":{"wide":1}}"#,
            "at `Frame`, missing field `high`",
        ),
        (
            r#"{"Frame":{"wide":1,"high":2,"deep":3}}"#,
            "at `Frame.deep`, there is no such field",
        ),
        (
            r#"{"Frame":{"wide":256,"high":2}}"#,
            "at `Frame.wide`, invalid value",
        ),
        (r#"{"Dot":{"size":1}}"#, "at `Dot`, unknown field `size`"),
        (r#"{"Line":[1,2,3]}"#, "at `Line`, invalid length 3"),
        (r#"{"$map":[1]}"#, "a malformed `$map`"),
    ] {
        let error = read::<Shape>(json).unwrap_err();
        assert!(error.contains(text), "{error}");
    }
}

#[test]
fn arguments_by_position_must_be_as_many() {
    let by_position = |json| {
        let value: Value = serde_json::from_str(json).unwrap();
        value.read_call(Arguments::ByPosition, Codec::<Shape>::derived().read)
    };
    let swapped = by_position(r#"{"Frame":{"high":1,"wide":2}}"#);
    assert!(matches!(swapped, Ok(Shape::Frame { wide: 1, high: 2 })));
    assert!(by_position(r#"{"Frame":{"a":1}}"#).is_err());
    assert!(by_position(r#"{"Frame":{"a":1,"b":2,"c":3}}"#).is_err());
}

#[test]
fn what_could_not_be_read_again_is_refused() {
    #[derive(Serialize, Deserialize)]
    struct Chain(Option<Box<(Chain,)>>);
    #[derive(Serialize, Deserialize)]
    struct Marked {
        #[serde(rename = "$map")]
        field: u8,
    }
    #[derive(Serialize, Deserialize)]
    struct Lossy {
        #[serde(skip_serializing)]
        _secret: u8,
    }
    #[derive(Serialize, Deserialize)]
    struct Panics(#[serde(serialize_with = "panics")] u8);
    fn panics<S: serde::Serializer>(_: &u8, _: S) -> Result<S::Ok, S::Error> {
        panic!("on purpose")
    }

    let chain = |links| (0..links).fold(Chain(None), |rest, _| Chain(Some(Box::new((rest,)))));
    assert!(Value::keep("it", &chain(60), &Codec::derived()).is_ok());
    assert!(refusal(&chain(61)).contains("120 levels"));
    assert!(refusal(&Marked { field: 0 }).contains("`$map` belongs to"));
    assert!(refusal(&Lossy { _secret: 0 }).contains("missing field `_secret`"));
    assert!(refusal(&Panics(0)).contains("panicked: on purpose"));
}

#[test]
fn another_version_is_not_read() {
    let error = |json: &str| open::<u8>(json.as_bytes()).unwrap_err().to_string();
    assert_eq!(open::<u8>(br#"{"version":1,"body":7}"#).unwrap(), 7);
    assert!(error(r#"{"version":2,"body":7}"#).contains("format version 2"));
    assert!(error(r#"{"version":2,"shape":"new"}"#).contains("format version 2"));
    assert!(error("7").contains("not in stdgen's format"));
}
