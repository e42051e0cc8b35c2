//! Tests of the words for whom a change reaches.

use super::diff_text;
use crate::sandbox::Sandbox;

fn rules(scope: &str) -> String {
    format!("key: k\nrules: [{{config_data: 0}}, {{scoping_rules: {{{scope}}}, config_data: 1}}]")
}

#[track_caller]
fn assert_says_without_exception(text: &str, words: &str) {
    let on_one_line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(on_one_line.contains(words) && !text.contains("except"), "no {words:?} alone in:\n{text}");
}

#[test]
fn a_rollout_names_its_old_and_new_percentage() {
    for (old, new, words) in [
        ("rollout_percentage: 25", "rollout_percentage: 100", "75% more users (rollout 25% → 100%)"),
        ("rollout_percentage: 0", "rollout_percentage: 25", "25% more users (rollout 0% → 25%)"),
        ("rollout_percentage: 0", "rollout_percentage: 100", "100% more users (rollout 0% → 100%)"),
        ("rollout_percentage: 100", "rollout_percentage: 50", "50% fewer users (rollout 100% → 50%)"),
        ("rollout_percentage: 25", "enabled: false", "25% fewer users (rollout 25% → 0%)"),
        ("rollout_percentage: 25", "enabled: true", "(rollout 25% → 100%) and those with no user_id"),
    ] {
        let text = diff_text("", &format!("flags: {{k: {{{old}}}}}"), &format!("flags: {{k: {{{new}}}}}"));
        assert_says_without_exception(&text, words);
        assert!(!text.contains("is set"), "{text}");
    }
}

#[test]
fn a_rollout_that_stays_or_gets_another_salt_has_not_moved() {
    let old = rules("rollout: {percent: 20, salt: a}");
    for new in [
        old.replace("data: 1", "data: 2"),
        old.replace("data: 0", "data: 2"),
        old.replace("salt: a", "salt: b"),
    ] {
        let text = diff_text("", &old, &new);
        assert!(text.contains("rollout of 20%") && !text.contains("% →"), "{text}");
    }
}

#[test]
fn the_timeline_names_each_step_of_a_schedule() {
    let store =
        Sandbox::store("", &rules("rollout: {by: tenant, percent: {2090-01-01: 10, 2090-02-01: 100}}"));
    let text = store.run("timeline").stdout;
    assert_says_without_exception(&text, "10% more by tenant (rollout 0% → 10%)");
    assert_says_without_exception(&text, "90% more by tenant (rollout 10% → 100%)");
}

#[test]
fn a_window_names_the_days_that_change() {
    let old = rules("timing: {start_date: 2090-11-10, end_date: 2090-11-20}");
    for (new, words) in [
        ("start_date: 2090-11-10, end_date: 2090-11-23", "from 2090-11-21 to 2090-11-23"),
        ("start_date: 2090-11-11, end_date: 2090-11-20", "on 2090-11-10"),
        ("start_date: 2090-11-01, end_date: 2090-11-21", "from 2090-11-01 to 2090-11-09 and on 2090-11-21"),
        ("start_date: 2090-11-10", "from 2090-11-21"),
        ("end_date: 2090-11-20", "before 2090-11-10"),
        ("start_date: 2090-11-10, end_date: '2090-11-20 12:00'", "after 2090-11-20 12:00 until 2090-11-20"),
    ] {
        let text = diff_text("timezone = 'Asia/Tokyo'", &old, &rules(&format!("timing: {{{new}}}")));
        assert_says_without_exception(&text, words);
    }
}

#[test]
fn days_that_are_past_are_not_named() {
    let old = rules("timing: {start_date: 2001-01-10, end_date: 2090-11-20}");
    let text = diff_text("", &old, &rules("timing: {start_date: 2001-01-01, end_date: 2090-11-21}"));
    assert_says_without_exception(&text, "on 2090-11-21");
    assert!(!text.contains("2001"), "{text}");
}

#[test]
fn a_bound_that_moves_names_the_range_between() {
    for (old, new, words) in [
        ("n: {gte: 10}", "n: {gte: 5}", "n >= 5 and < 10"),
        ("n: {gt: 5}", "n: {gte: 5}", "n = 5"),
        ("n: {gt: 3, lte: 5}", "n: {gt: 1, lt: 9}", "n (> 1 and <= 3) or (> 5 and < 9)"),
    ] {
        assert_says_without_exception(&diff_text("", &rules(old), &rules(new)), words);
    }
    let text = diff_text("", &rules("v: {semver: '>=2.1'}"), &rules("v: {semver: '>=2.3'}"));
    assert!(text.contains("v >=2.1, <2.3"), "{text}");
}

#[test]
fn a_range_stays_an_exception_for_an_attribute_that_holds_a_list() {
    let text = diff_text("[context.n]\nmany = true", &rules("n: {gte: 10}"), &rules("n: {gte: 5}"));
    assert!(text.contains("except n >= 10"), "{text}");
}

#[test]
fn a_value_is_never_its_own_exception() {
    for (settings, words) in
        [("type = 'number'", "n = another spelling of 7"), ("default = '7'", "n is not set")]
    {
        let store = Sandbox::store("", &rules("n: 7")).committed();
        store.write("ctxcfg.toml", format!("[context.n]\n{settings}"));
        assert_says_without_exception(&store.run("diff").stdout, words);
    }
}

#[test]
fn a_long_list_of_values_ends_in_a_count() {
    let hosts: Vec<String> = (10..40).map(|number| format!("machine-{number}")).collect();
    let old = rules(&format!("host: [{}]", hosts.join(", ")));
    let text = diff_text("", &old, &old.replace("data: 1", "data: 2"));
    assert_says_without_exception(&text, "machine-13 or 26 more");
}
