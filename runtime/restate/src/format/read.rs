//! From [`Data`] to a user's value. Whatever the type has no place for is an error, since the
//! next step would otherwise store the value without it.

use std::cell::RefCell;

use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{
    DeserializeSeed, EnumAccess, Error as _, IntoDeserializer, MapAccess, VariantAccess, Visitor,
};
use serde::{Deserializer, forward_to_deserialize_any};

use super::Arguments;
use super::data::{Data, Field};

/// The variants and fields that lead to what is being read. After an error, to what caused it.
pub(super) type Path<'a> = RefCell<Vec<&'a str>>;

#[derive(Clone, Copy)]
pub(super) struct Reader<'a, 'p> {
    pub data: &'a Data,
    pub path: &'p Path<'a>,
    /// For this value's own variant, and nothing inside it.
    pub arguments: Arguments,
}

impl<'a> Reader<'a, '_> {
    fn part(self, data: &'a Data) -> Self {
        Self {
            data,
            path: self.path,
            arguments: Arguments::ByName,
        }
    }

    fn within<T>(self, name: &'a str, read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        self.path.borrow_mut().push(name);
        let value = read()?;
        self.path.borrow_mut().pop();
        Ok(value)
    }

    fn list<'de, V: Visitor<'de>>(
        self,
        items: impl Iterator<Item = &'a Data>,
        visitor: V,
    ) -> Result<V::Value, Error> {
        SeqDeserializer::new(items.map(|item| self.part(item))).deserialize_any(visitor)
    }
}

impl<'de> Deserializer<'de> for Reader<'_, '_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.data {
            Data::Null => visitor.visit_unit(),
            Data::Bool(value) => visitor.visit_bool(*value),
            Data::Unsigned(number) => match u64::try_from(*number) {
                Ok(number) => visitor.visit_u64(number),
                Err(_) => visitor.visit_u128(*number),
            },
            Data::Negative(number) => match i64::try_from(*number) {
                Ok(number) => visitor.visit_i64(number),
                Err(_) => visitor.visit_i128(*number),
            },
            Data::Float(number) => visitor.visit_f64(*number),
            Data::Text(text) => visitor.visit_str(text),
            Data::Bytes(bytes) => visitor.visit_bytes(bytes),
            Data::Some(content) => visitor.visit_some(self.part(content)),
            Data::List(items) => self.list(items.iter(), visitor),
            Data::Map(entries) => {
                let entries = (entries.iter()).map(|(key, it)| (self.part(key), self.part(it)));
                MapDeserializer::new(entries).deserialize_any(visitor)
            }
            Data::Record(fields) => visitor.visit_map(Fields(self, fields)),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.data {
            Data::Null => visitor.visit_none(),
            Data::Some(content) => visitor.visit_some(self.part(content)),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let (name, content) = match self.data {
            Data::Text(name) => (name, None),
            Data::Record(fields) if fields.len() == 1 => (&fields[0].0, Some(&fields[0].1)),
            _ => return self.deserialize_any(visitor),
        };
        self.within(name, || {
            visitor.visit_enum(Variant {
                reader: self,
                name,
                content,
            })
        })
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(Error::custom("there is no such field any more"))
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct seq tuple tuple_struct map struct identifier
    }
}

impl IntoDeserializer<'_, Error> for Reader<'_, '_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// The fields that have yet to be read.
struct Fields<'a, 'p>(Reader<'a, 'p>, &'a [Field]);

impl<'de> MapAccess<'de> for Fields<'_, '_> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Error> {
        let name = self.1.first().map(|(name, _)| &**name);
        name.map(|name| seed.deserialize(name.into_deserializer()))
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Error> {
        let (name, content) =
            (self.1.split_off_first()).ok_or_else(|| Error::custom("no field is left"))?;
        self.0
            .within(name, || seed.deserialize(self.0.part(content)))
    }
}

struct Variant<'a, 'p> {
    reader: Reader<'a, 'p>,
    name: &'a str,
    content: Option<&'a Data>,
}

impl<'de> EnumAccess<'de> for Variant<'_, '_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), Error> {
        Ok((seed.deserialize(self.name.into_deserializer())?, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        match self.content {
            None => Ok(()),
            Some(Data::Record(fields)) => fields
                .first()
                .map_or(Ok(()), |(name, _)| Err(Error::unknown_field(name, &[]))),
            Some(_) => Err(Error::custom("it holds a value, and should hold none")),
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Error> {
        seed.deserialize(self.reader.part(self.content.unwrap_or(&Data::Null)))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Error> {
        let content = self.content.unwrap_or(&Data::Null);
        self.reader.part(content).deserialize_any(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let fields: &[Field] = match self.content {
            None => &[],
            Some(Data::Record(fields)) => fields,
            Some(other) => return self.reader.part(other).deserialize_any(visitor),
        };
        match self.reader.arguments {
            Arguments::ByName => visitor.visit_map(Fields(self.reader, fields)),
            Arguments::ByPosition => self.reader.list(fields.iter().map(|(_, it)| it), visitor),
        }
    }
}
