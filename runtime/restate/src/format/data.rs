//! serde's data model as a tree, and its spelling in JSON.
//!
//! Plain `serde_json` refuses a map whose keys are no strings, and turns `NaN` and `Some(None)` into
//! `null`. Here, what JSON cannot say is an object whose one field has a name from [`MARKS`].

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const INTEGER: &str = "$int";
const FLOAT: &str = "$float";
const BYTES: &str = "$bytes";
const SOME: &str = "$some";
const MAP: &str = "$map";
pub(super) const MARKS: [&str; 5] = [INTEGER, FLOAT, BYTES, SOME, MAP];

pub(super) type Field = (Cow<'static, str>, Data);

/// A unit variant is its name as `Text`, and any other variant a `Record` of one field.
#[derive(Debug)]
pub(super) enum Data {
    /// `None` or a unit.
    Null,
    Bool(bool),
    Unsigned(u128),
    Negative(i128),
    Float(f64),
    Text(Cow<'static, str>),
    Bytes(Vec<u8>),
    /// Only around `Null` or `Some`. Any other `Some(x)` is just `x`.
    Some(Box<Data>),
    List(Vec<Data>),
    Map(Vec<(Data, Data)>),
    Record(Vec<Field>),
}

impl Data {
    pub fn signed(number: i128) -> Self {
        u128::try_from(number).map_or(Self::Negative(number), Self::Unsigned)
    }

    fn marked(mark: &str, content: Self) -> Option<Self> {
        Some(match (mark, content) {
            (INTEGER, Self::Text(digits)) => (digits.parse().map(Self::Unsigned))
                .or_else(|_| digits.parse().map(Self::signed))
                .ok()?,
            (FLOAT, Self::Text(name)) => Self::Float(name.parse().ok()?),
            (BYTES, Self::List(bytes)) => {
                let byte = |byte| match byte {
                    Self::Unsigned(byte) => u8::try_from(byte).ok(),
                    _ => None,
                };
                Self::Bytes(bytes.into_iter().map(byte).collect::<Option<_>>()?)
            }
            (SOME, content) => Self::Some(Box::new(content)),
            (MAP, Self::List(entries)) => {
                let entry = |entry| match entry {
                    Self::List(pair) => <[Self; 2]>::try_from(pair).ok().map(Into::into),
                    _ => None,
                };
                Self::Map(entries.into_iter().map(entry).collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => json.serialize_unit(),
            Self::Bool(value) => json.serialize_bool(*value),
            Self::Unsigned(number) => match u64::try_from(*number) {
                Ok(number) => json.serialize_u64(number),
                Err(_) => json.collect_map([(INTEGER, number.to_string())]),
            },
            Self::Negative(number) => match i64::try_from(*number) {
                Ok(number) => json.serialize_i64(number),
                Err(_) => json.collect_map([(INTEGER, number.to_string())]),
            },
            Self::Float(number) if number.is_finite() => json.serialize_f64(*number),
            Self::Float(number) => json.collect_map([(FLOAT, number.to_string())]),
            Self::Text(text) => json.serialize_str(text),
            Self::Bytes(bytes) => json.collect_map([(BYTES, bytes)]),
            Self::Some(content) => json.collect_map([(SOME, content)]),
            Self::List(items) => json.collect_seq(items),
            Self::Map(entries) => json.collect_map([(MAP, entries)]),
            Self::Record(fields) => json.collect_map(fields.iter().map(|(name, it)| (name, it))),
        }
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(FromJson)
    }
}

struct FromJson;

impl<'de> Visitor<'de> for FromJson {
    type Value = Data;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Data, E> {
        Ok(Data::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Data, E> {
        Ok(Data::Bool(value))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Data, E> {
        Ok(Data::Unsigned(number.into()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Data, E> {
        Ok(Data::signed(number.into()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Data, E> {
        Ok(Data::Float(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Data, E> {
        Ok(Data::Text(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Data, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = access.next_element()? {
            items.push(item);
        }
        Ok(Data::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Data, A::Error> {
        let mut fields: Vec<Field> = Vec::new();
        while let Some((name, content)) = access.next_entry::<String, Data>()? {
            if MARKS.contains(&name.as_str()) {
                return Data::marked(&name, content)
                    .ok_or_else(|| de::Error::custom(format_args!("a malformed `{name}`")));
            }
            // How serde_json hands over a float if any crate turns on its `arbitrary_precision`.
            if name == "$serde_json::private::Number" {
                return Data::marked(FLOAT, content)
                    .ok_or_else(|| de::Error::custom("a malformed number"));
            }
            fields.push((name.into(), content));
        }
        Ok(Data::Record(fields))
    }
}
