// The specs twice: as the files that the release generated, and through today's macro.

macro_rules! hooks {
    () => {
        impl ShopHooks for Shop {
            fn price(&self, shelf: u32) -> u64 {
                u64::from(shelf) * 5
            }

            fn form(&self) -> String {
                super::FORM.to_owned()
            }
        }
    };
}

pub mod by_file {
    pub const FORM: &str = "file";

    pub mod store {
        include!("../generated/store.rs");
    }

    pub mod shop {
        include!("../generated/shop.rs");
        hooks!();
    }

    include!("services.rs");
}

pub mod by_macro {
    pub const FORM: &str = "macro";

    #[stdgen_runtime::services("../specs/store.std")]
    pub mod store {}

    #[stdgen_runtime::services("../specs/shop.std", crate = ::stdgen_runtime)]
    pub mod shop {
        hooks!();
    }

    include!("services.rs");
}
