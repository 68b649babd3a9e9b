// Both forms, on the local runtime and in the checker.

#[path = "forms.rs"]
mod forms;

mod by_file {
    use super::forms::by_file::*;

    mod checks {
        include!("../generated/checks.rs");
    }

    mod checker {
        include!("checker.rs");
    }

    mod runtime {
        include!("runtime.rs");
    }
}

mod by_macro {
    use super::forms::by_macro::*;

    #[stdgen_runtime::services("../specs/checks.std")]
    mod checks {}

    mod checker {
        include!("checker.rs");
    }

    mod runtime {
        include!("runtime.rs");
    }
}
