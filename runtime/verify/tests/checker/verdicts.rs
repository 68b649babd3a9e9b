//! The scenarios of these specs are tests. What a `should_panic` cannot say of them is tested here.

use stdgen_runtime::services;
use stdgen_verify::{Pass, Scenario};

#[track_caller]
fn has_line(lines: &[String], text: &str) {
    assert!(
        lines.iter().any(|it| it.contains(text)),
        "no `{text}` in {lines:#?}"
    );
}

#[track_caller]
fn pass(scenario: &Scenario<'_>) -> Pass {
    scenario.check().unwrap()
}

#[services("endless.std")]
mod endless {
    use super::{has_line, pass};

    #[test]
    fn a_pass_says_what_it_has_left_out() {
        let sampled = pass(&stdgen_scenario_a_sampled_ticker());
        has_line(sampled.bounds(), "10 runs cut off");
        let bounded = pass(&stdgen_scenario_a_bounded_heartbeat());
        has_line(bounded.bounds(), "at most 1 timeout fired");
        let unlucky = pass(&stdgen_scenario_luck_can_hold_a_call_back());
        has_line(
            unlucky.warnings(),
            "a call can starve, if a wait is renewed for ever",
        );
        assert!(
            pass(&stdgen_scenario_one_reader_leaves_a_gap())
                .warnings()
                .is_empty()
        );
    }
}

#[services("blind_spots.std")]
mod blind_spots {
    use super::{has_line, pass};

    #[test]
    fn what_no_run_can_show_gets_a_warning() {
        for (scenario, text) in [
            (
                stdgen_scenario_a_clock(),
                "`Ticket.is_valid` uses a clock, `SystemTime::now`",
            ),
            (
                stdgen_scenario_clients_share_memory(),
                "the scenario uses shared memory, `SeqCst`",
            ),
            (
                stdgen_scenario_a_hidden_difference(),
                "`Secret` has its own `PartialEq` and `Debug`",
            ),
            (
                stdgen_scenario_a_hash_set_in_the_attributes(),
                "in different orders",
            ),
        ] {
            let pass = pass(&scenario);
            has_line(pass.warnings(), text);
            assert!(pass.to_string().contains("\nwarning: "));
        }
        let harmless = pass(&stdgen_scenario_memory_that_never_changes_can_be_shared());
        assert_eq!(harmless.warnings(), [""; 0]);
    }

    /// Each try has one chance in a thousand of not being refused.
    #[test]
    fn a_hash_order_hardly_ever_gets_through() {
        let is_refused = |_: &u32| {
            let checked = stdgen_scenario_a_hash_order().check();
            checked.is_err_and(|it| it.reason().contains("gave another result"))
        };
        assert!((0..1000).filter(is_refused).count() >= 990);
    }
}

#[services("mishaps.std")]
mod mishaps {
    use super::{has_line, pass};

    #[test]
    fn a_pass_says_which_mishaps_were_not_tried() {
        let bounds = pass(&stdgen_scenario_faults_lose_no_send())
            .bounds()
            .to_vec();
        has_line(&bounds, "no send was lost");
        has_line(&bounds, "`faults` found no call between objects");
    }

    #[test]
    fn the_runtime_takes_the_first_value() {
        let die = stdgen_runtime::Runtime::new().spawn(Die::new()).unwrap();
        assert_eq!(die.roll().wait(), Ok(1));
    }
}

#[services("refines.std")]
mod refines {
    use stdgen_verify::{Class, unreached};

    #[test]
    fn what_no_scenario_reaches_is_listed() {
        let scenarios = [stdgen_scenario_an_ideal_can_leave_a_choice()];
        let lines = |scenarios: &[_]| -> Vec<String> {
            let lines = unreached(scenarios, &[Class::of::<Proxy>()]).unwrap();
            lines
                .iter()
                .map(|it| it.split(':').next().unwrap().to_owned())
                .collect()
        };
        let alone = ["Proxy.read", "Proxy.write", "Proxy.reset", "Register.reset"];
        assert_eq!(lines(&scenarios)[..4], alone);
        assert_eq!(
            lines(&stdgen_scenarios()),
            ["Forgetful.reset", "Forgetful.unused"]
        );
    }
}

#[services("repairs.std")]
mod repairs {
    #[test]
    fn a_long_run_is_shown_by_the_steps_that_matter() {
        let failure = stdgen_scenario_a_bystander().check().unwrap_err();
        let report = failure.to_string();
        assert!(failure.sequence().lines.len() > 400);
        assert!(
            report.lines().count() < 30 && !report.contains("idle"),
            "{report}"
        );
        assert_eq!(report.matches("Adding -> done").count(), 2, "{report}");
        let report = stdgen_scenario_a_busy_object()
            .check()
            .unwrap_err()
            .to_string();
        assert!(report.lines().count() < 50, "{report}");
        assert_eq!(report.matches("Adding -> done").count(), 2, "{report}");
    }

    #[test]
    fn the_whole_service_is_offered_only_where_it_is_proved_too() {
        let wider = |scenario: stdgen_verify::Scenario<'_>| {
            let failure = scenario.check().unwrap_err();
            failure.wider_repair().map(|it| it[0].words())
        };
        assert_eq!(wider(stdgen_scenario_only_a_key_will_do()), None);
        let whole = wider(stdgen_scenario_a_key_comes_before_the_whole_service());
        assert_eq!(whole.as_deref(), Some("excludes get"));
    }
}

#[services("guards.std")]
mod guards {
    use super::{has_line, pass};

    #[test]
    fn a_pass_says_what_it_had_no_occasion_to_check() {
        let idle = pass(&stdgen_scenario_nothing_is_freed_and_nothing_compared());
        has_line(
            idle.warnings(),
            "keeps a guard that sends when the object is freed",
        );
        has_line(
            idle.warnings(),
            "no client called `idle`, so `refines` compared nothing",
        );
        has_line(idle.warnings(), "never held, so nothing had to follow");
        let giving = pass(&stdgen_scenario_a_call_that_never_starts_is_dropped_once());
        has_line(
            giving.never_reached(),
            "User.give: the early exit from start -> Giving",
        );
    }
}
