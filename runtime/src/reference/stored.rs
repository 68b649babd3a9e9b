//! References in serialised data.

/// Gives a generated reference `Serialize` and `Deserialize`, if the `serde` feature is on.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_reference {
    ($($anything:tt)*) => {};
}

/// Gives a generated reference `Serialize` and `Deserialize`, if the `serde` feature is on.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_reference {
    (@generic [$($parameters:tt)*] $reference:ty [$($bounds:tt)*]) => {
        impl<$($parameters)*> $crate::codegen::__serde::Serialize for $reference $($bounds)* {
            fn serialize<__S: $crate::codegen::__serde::Serializer>(
                &self,
                __serializer: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                let __handle = $crate::codegen::Protocol::handle(self);
                $crate::codegen::__serde::Serialize::serialize(__handle, __serializer)
            }
        }

        impl<'de, $($parameters)*> $crate::codegen::__serde::Deserialize<'de> for $reference $($bounds)* {
            fn deserialize<__D: $crate::codegen::__serde::Deserializer<'de>>(
                __deserializer: __D,
            ) -> ::core::result::Result<Self, __D::Error> {
                $crate::codegen::__serde::Deserialize::deserialize(__deserializer)
                    .map($crate::codegen::Protocol::from_handle)
            }
        }
    };
    ($reference:ty) => {
        $crate::codegen::serde_reference!(@generic [] $reference []);
    };
}

#[cfg(feature = "serde")]
mod by_key {
    use std::sync::Arc;

    use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

    use crate::base::{Identity, Key};
    use crate::reference::instances::{check_named, stored_name};
    use crate::reference::{Handle, Protocol};

    impl<P: Protocol> Serialize for Handle<P> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            match self.identity() {
                Identity::Keyed(key) => {
                    check_named(&key.class).map_err(ser::Error::custom)?;
                    key.serialize(serializer)
                }
                local @ Identity::Local { .. } => Err(ser::Error::custom(format_args!(
                    "cannot store a reference to `{local}`, which lives only in this process"
                ))),
            }
        }
    }

    impl<'de, P: Protocol> Deserialize<'de> for Handle<P> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let key = Key::deserialize(deserializer)?;
            let class = stored_name::<P>();
            if !P::INTERFACE && key.class != check_named(class).map_err(de::Error::custom)? {
                return Err(de::Error::custom(format_args!(
                    "expected a reference to a `{class}`, found one to a `{}`",
                    key.class
                )));
            }
            Ok(Self::deserialized(Arc::new(key)))
        }
    }
}
