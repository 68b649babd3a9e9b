//! Names and tokens that trip generators up.

use stdgen_runtime::{Fault, Runtime, services};

#[services("names.std")]
mod spec {
    impl ClashesHooks for Clashes {
        fn resume(&self) -> u32 {
            1000
        }
    }
}

#[services("names_prelude.std")]
mod prelude {
    macro_rules! hide {
        ($($name:ident)*) => { $(#[allow(dead_code, non_camel_case_types)] struct $name;)* };
    }
    hide!(Result Option Box Ok Err Some None Fault Clone Debug From Future Send Sync FnMut);
    hide!(Duration usize bool str u8 u64);
    mod core {}
    mod std {}
    mod stdgen_runtime {}

    impl OwnHooks for Own {
        fn hook(&self) -> u32 {
            10
        }
    }
}

#[test]
fn keywords_are_names() -> Result<(), Fault> {
    let object = Runtime::new().spawn(spec::Keywords::new(100))?;
    assert_eq!(object.r#type(1000, 2000, 4000).wait()?, 7110);
    assert_eq!(spec::TRef::from(object.clone()).r#match(0).wait()?, 110);
    let replies = [
        object.r#gen().wait()?,
        object.send().wait()?,
        object.state().wait()?,
    ];
    assert_eq!(replies, [1, 2, 3]);
    Ok(())
}

#[test]
fn helpers_and_services_may_have_the_names_of_trait_methods() -> Result<(), Fault> {
    let object = Runtime::new().spawn(spec::Clashes::new())?;
    let replies = [
        object.new().wait()?,
        object.clone().wait()?,
        object.stop().wait()?,
    ];
    assert_eq!(replies, [10, 100, 1000]);
    Ok(())
}

#[test]
fn generated_variables_neither_capture_nor_are_captured() -> Result<(), Fault> {
    let object = Runtime::new().spawn(spec::Clashes::new())?;
    assert_eq!(object.handle().wait()?, 15);
    assert_eq!(object.start(1, 2, 3, 4, 5).wait()?, "1 2 3 4 5 6 1");
    Ok(())
}

#[test]
fn a_module_may_hide_the_prelude() -> Result<(), Fault> {
    assert_eq!(
        Runtime::new().spawn(prelude::Own::new())?.run(1).wait()?,
        12
    );
    Ok(())
}

#[test]
fn embedded_rust_comes_through_as_written() -> Result<(), Fault> {
    let tokens = Runtime::new().spawn(spec::Tokens::new())?;
    assert_eq!(tokens.odd("x").wait()?, "]};]{x");
    assert!(tokens.odd("]").wait().is_err());
    assert_eq!(
        tokens.forged().wait()?,
        "\n// names.std:1: a -> b\ncarrier!();\n//\n"
    );
    assert_eq!(tokens.nested(6).wait()?, 5);
    Ok(())
}
