//! How a durable driver reaches serde from a step, whose type parameters promise none.

/// In `impl Protocol`, for a class that derives both of serde's traits.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_messages {
    () => {};
}

/// In `impl Object`, likewise, with the references that the class makes sequential calls through.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_object {
    ($($callee:ty),*) => {};
}

/// In `impl Protocol`, for a class that derives both of serde's traits.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_messages {
    () => {
        fn codecs() -> ::core::option::Option<$crate::driver::MessageCodecs<Self>> {
            ::core::option::Option::Some($crate::driver::MessageCodecs::derived())
        }
    };
}

/// In `impl Object`, likewise, with the references that the class makes sequential calls through.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_object {
    ($($callee:ty),*) => {
        fn codecs() -> ::core::option::Option<$crate::driver::ObjectCodecs<Self>> {
            ::core::option::Option::Some($crate::driver::ObjectCodecs::derived(
                const { &[$($crate::driver::Callee::of::<$callee>()),*] },
            ))
        }
    };
}
