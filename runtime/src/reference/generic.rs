//! The traits of a generic class's reference. A derive would ask them of the parameters too.

/// Takes `[parameters] Reference<..> [where ..]`, and implements what every reference has.
#[doc(hidden)]
#[macro_export]
macro_rules! __generic_reference {
    ([$($parameters:tt)*] $reference:ty [$($bounds:tt)*]) => {
        impl<$($parameters)*> ::core::clone::Clone for $reference $($bounds)* {
            #[inline]
            fn clone(&self) -> Self {
                Self(::core::clone::Clone::clone(&self.0))
            }
        }

        impl<$($parameters)*> ::core::cmp::PartialEq for $reference $($bounds)* {
            fn eq(&self, __other: &Self) -> ::core::primitive::bool {
                self.0 == __other.0
            }
        }

        impl<$($parameters)*> ::core::cmp::Eq for $reference $($bounds)* {}

        impl<$($parameters)*> ::core::cmp::PartialOrd for $reference $($bounds)* {
            fn partial_cmp(&self, __other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                ::core::option::Option::Some(::core::cmp::Ord::cmp(self, __other))
            }
        }

        impl<$($parameters)*> ::core::cmp::Ord for $reference $($bounds)* {
            fn cmp(&self, __other: &Self) -> ::core::cmp::Ordering {
                ::core::cmp::Ord::cmp(&self.0, &__other.0)
            }
        }

        impl<$($parameters)*> ::core::hash::Hash for $reference $($bounds)* {
            fn hash<__H: ::core::hash::Hasher>(&self, __state: &mut __H) {
                ::core::hash::Hash::hash(&self.0, __state);
            }
        }

        $crate::codegen::serde_reference!(@generic [$($parameters)*] $reference [$($bounds)*]);
    };
}
