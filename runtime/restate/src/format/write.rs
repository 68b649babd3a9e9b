//! From a user's value to [`Data`].

use serde::de::value::Error;
use serde::ser::{self, Error as _};
use serde::{Serialize, Serializer};

use super::data::{Data, Field, MARKS};

/// serde_json reads 128 levels, and a map takes three of them.
const DEPTH_LIMIT: usize = 120;

#[derive(Clone, Copy, Default)]
pub(super) struct Writer {
    depth: usize,
}

impl Writer {
    fn deeper(self, levels: usize) -> Result<Self, Error> {
        let depth = self.depth + levels;
        if depth > DEPTH_LIMIT {
            return Err(Error::custom(format_args!(
                "it is nested more than {DEPTH_LIMIT} levels deep"
            )));
        }
        Ok(Self { depth })
    }

    fn parts<T>(self, variant: Option<&'static str>, levels: usize) -> Result<Parts<T>, Error> {
        Ok(Parts {
            writer: self.deeper(levels + usize::from(variant.is_some()))?,
            variant,
            parts: Vec::new(),
        })
    }
}

fn field(name: &'static str, content: Data) -> Result<Field, Error> {
    if MARKS.contains(&name) {
        return Err(Error::custom(format_args!(
            "the name `{name}` belongs to the stored format"
        )));
    }
    Ok((name.into(), content))
}

macro_rules! scalars {
    ($($method:ident($type:ty) => $make:path,)*) => {$(
        fn $method(self, value: $type) -> Result<Data, Error> {
            Ok($make(value.into()))
        }
    )*};
}

impl Serializer for Writer {
    type Ok = Data;
    type Error = Error;
    type SerializeSeq = Parts<Data>;
    type SerializeTuple = Parts<Data>;
    type SerializeTupleStruct = Parts<Data>;
    type SerializeTupleVariant = Parts<Data>;
    type SerializeMap = Parts<(Data, Data)>;
    type SerializeStruct = Parts<Field>;
    type SerializeStructVariant = Parts<Field>;

    scalars! {
        serialize_bool(bool) => Data::Bool,
        serialize_i8(i8) => Data::signed,
        serialize_i16(i16) => Data::signed,
        serialize_i32(i32) => Data::signed,
        serialize_i64(i64) => Data::signed,
        serialize_i128(i128) => Data::signed,
        serialize_u8(u8) => Data::Unsigned,
        serialize_u16(u16) => Data::Unsigned,
        serialize_u32(u32) => Data::Unsigned,
        serialize_u64(u64) => Data::Unsigned,
        serialize_u128(u128) => Data::Unsigned,
        serialize_f32(f32) => Data::Float,
        serialize_f64(f64) => Data::Float,
        serialize_bytes(&[u8]) => Data::Bytes,
    }

    fn serialize_char(self, letter: char) -> Result<Data, Error> {
        Ok(Data::Text(letter.to_string().into()))
    }

    fn serialize_str(self, text: &str) -> Result<Data, Error> {
        Ok(Data::Text(text.to_owned().into()))
    }

    fn serialize_none(self) -> Result<Data, Error> {
        Ok(Data::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Data, Error> {
        Ok(match value.serialize(self.deeper(1)?)? {
            ambiguous @ (Data::Null | Data::Some(_)) => Data::Some(Box::new(ambiguous)),
            plain => plain,
        })
    }

    fn serialize_unit(self) -> Result<Data, Error> {
        Ok(Data::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Data, Error> {
        Ok(Data::Null)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &'static str) -> Result<Data, Error> {
        Ok(Data::Text(variant.into()))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<Data, Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Data, Error> {
        let content = value.serialize(self.deeper(1)?)?;
        Ok(Data::Record(vec![field(variant, content)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts<Data>, Error> {
        self.parts(None, 1)
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts<Data>, Error> {
        self.parts(None, 1)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Parts<Data>, Error> {
        self.parts(None, 1)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Parts<Data>, Error> {
        self.parts(Some(variant), 1)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts<(Data, Data)>, Error> {
        self.parts(None, 3)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Parts<Field>, Error> {
        self.parts(None, 1)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Parts<Field>, Error> {
        self.parts(Some(variant), 1)
    }
}

/// The items, entries or fields written so far.
pub(super) struct Parts<T> {
    writer: Writer,
    variant: Option<&'static str>,
    parts: Vec<T>,
}

impl<T> Parts<T> {
    fn finish(self, whole: fn(Vec<T>) -> Data) -> Result<Data, Error> {
        let content = whole(self.parts);
        Ok(match self.variant {
            Some(variant) => Data::Record(vec![field(variant, content)?]),
            None => content,
        })
    }
}

macro_rules! lists {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for Parts<Data> {
            type Ok = Data;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Error> {
                self.parts.push(item.serialize(self.writer)?);
                Ok(())
            }

            fn end(self) -> Result<Data, Error> {
                self.finish(Data::List)
            }
        }
    )*};
}

lists!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

macro_rules! records {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Parts<Field> {
            type Ok = Data;
            type Error = Error;

            fn serialize_field<T: Serialize + ?Sized>(
                &mut self,
                name: &'static str,
                value: &T,
            ) -> Result<(), Error> {
                self.parts.push(field(name, value.serialize(self.writer)?)?);
                Ok(())
            }

            fn end(self) -> Result<Data, Error> {
                self.finish(Data::Record)
            }
        }
    )*};
}

records!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Parts<(Data, Data)> {
    type Ok = Data;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.parts.push((key.serialize(self.writer)?, Data::Null));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        let entry = (self.parts.last_mut()).ok_or_else(|| Error::custom("a value has no key"))?;
        entry.1 = value.serialize(self.writer)?;
        Ok(())
    }

    fn end(self) -> Result<Data, Error> {
        self.finish(Data::Map)
    }
}
