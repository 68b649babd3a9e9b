// The API of `stdgen-verify`.

use stdgen_verify::{Exclusion, Failure, Output, Pass, Repair, Scenario, Setup, View, unneeded_exclusions};

use super::checks::{Careless, Van};
use super::store::Store;

fn shipping() -> Scenario<'static> {
    Scenario::new("shipping", async |setup: &Setup| {
        let van = setup.spawn("van", Van::new());
        let store = setup.spawn("store", Store::new(van.into(), 1));
        store.stock(1, 7)?;
        let [shipper, clearer, watched] = [(); 3].map(|()| store.clone());
        setup.client(async move { Ok(shipper.ship(1).await.is_ok()) });
        let cleared: Output<u32> = setup.client(async move { clearer.clear(1).await });
        setup.faults(0);
        setup.always("one shelf", move |view: &View<'_>| view.object(&watched).shelves.len() <= 1);
        setup.finally("cleared", move |view| *view.output(cleared) == 7);
        Ok(())
    })
}

#[test]
fn a_scenario_passes() {
    let pass: Pass = shipping().limit_states(1000).limit_depth(100).limit_memory(64).check().unwrap();
    assert!(pass.is_exhaustive() && pass.states() > 5);
    assert!(pass.never_reached().iter().any(|text| text.contains("rush")), "{pass}");
    assert!(!shipping().sample(3).seed(1).check().unwrap().is_exhaustive());
    assert!(shipping().limit_states(2).check().unwrap_err().is_incomplete());
    assert_eq!(unneeded_exclusions(&[shipping()]).unwrap(), []);
    stdgen_verify::print_unneeded_exclusions([shipping()]);
    shipping().run();
}

#[test]
fn a_scenario_fails_and_is_repaired() {
    let scenario = Scenario::new("taking", async |setup: &Setup| {
        let careless = setup.spawn("careless", Careless::new(setup.spawn("van", Van::new()).into()));
        for careless in [careless.clone(), careless] {
            setup.client(async move { careless.take().await });
        }
        Ok(())
    });
    let failure: Failure = scenario.check().unwrap_err();
    assert_eq!((failure.steps(), failure.is_incomplete()), (4, false));
    assert!(failure.reason().contains("self.left > 0"));
    assert!(failure.sequence().participants.contains(&"careless".to_owned()));
    let added: Exclusion = match failure.repair().unwrap() {
        Repair::Add(exclusions) => exclusions[0],
        Repair::CutShort(why) => panic!("{why}"),
        other => panic!("{other} {}", *other == Repair::Impossible),
    };
    let names = [added.class(), added.service(), added.state(), added.excluded(), added.place()];
    assert_eq!(names, ["Careless", "take", "Carrying", "take", "checks.std:23:14"]);
    let error: Box<dyn std::error::Error> = Box::new(failure);
    assert!([error.to_string(), added.to_string()].iter().all(|text| text.contains("excludes take")));
}
