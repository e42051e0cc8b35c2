//! The example stores give the answers that they are meant to show.

use crate::sandbox::Sandbox;

fn check(store: &str, key: &str, cases: &[(&str, &str)]) {
    let sandbox = Sandbox::copy_of(store);
    for (context, expected) in cases {
        sandbox.run(&format!("resolve {key} {context}")).prints(expected);
    }
}

#[test]
fn overtime_goes_by_specificity_and_then_priority() {
    check(
        "fixtures/hr",
        "overtime_policy.multiplier",
        &[
            ("--at 2024-06-01", "1.5"),
            ("--at 2024-06-01 -c department_id=sales -c employee_level=senior", "1.5"),
            ("--at 2024-06-01 -c department_id=engineering", "1.75"),
            ("--at 2024-06-01 -c department_id=engineering -c employee_level=senior", "2.0"),
            ("--at 2024-12-15", "2.5"),
            ("--at 2024-12-15 -c department_id=engineering", "2.5"),
            ("--at 2024-12-15 -c department_id=engineering -c employee_level=senior", "2.0"),
            ("--at 2025-01-01 -c department_id=engineering", "1.75"),
        ],
    );
}

#[test]
fn notifications_stop_over_christmas() {
    check(
        "fixtures/hr",
        "notifications",
        &[
            ("--at 2024-12-24", r#"{"email":true,"sms":false}"#),
            ("--at 2024-12-24 -c department_id=engineering", r#"{"email":true,"sms":true}"#),
            ("--at 2024-12-25", r#"{"email":false,"sms":false}"#),
            ("--at 2024-12-26T23:59 -c department_id=engineering", r#"{"email":false,"sms":false}"#),
            ("--at 2024-12-27 -c department_id=engineering", r#"{"email":true,"sms":true}"#),
        ],
    );
}

#[test]
fn one_employees_hours_beat_their_levels() {
    check(
        "fixtures/hr",
        "working_hours",
        &[
            ("", "8"),
            ("-c employee_level=senior -c employee_id=E7", "7"),
            ("-c employee_level=senior -c employee_id=E1042", "6"),
        ],
    );
}

#[test]
fn the_family_premium_beats_the_young_one() {
    check(
        "fixtures/hr",
        "health_premium",
        &[
            ("-c age=29 -c family_size=2", "200"),
            ("-c age=45 -c family_size=3", "150"),
            ("-c age=25 -c family_size=4", "150"),
        ],
    );
    Sandbox::copy_of("fixtures/hr").run("resolve health_premium -c age=30 -c family_size=2").finds_nothing();
}

#[test]
fn saas_has_global_environment_tenant_and_user_levels() {
    check(
        "fixtures/saas",
        "log_level",
        &[
            ("", "debug"),
            ("-c environment=production -c tenant=acme", "warn"),
            ("-c environment=production -c tenant=acme -c user_id=42", "trace"),
            ("-c environment=production -c tenant=globex -c user_id=42", "warn"),
        ],
    );
    check(
        "fixtures/saas",
        "rate_limit",
        &[
            ("-c plan=enterprise -c seats=500", "6000"),
            ("-c plan=enterprise -c seats=500 -c tenant=globex", "1200"),
        ],
    );
    check("fixtures/saas", "ui", &[("-c tenant=acme -c user_id=42", r#"{"theme":"dark","page_size":100}"#)]);
}

#[test]
fn the_fixtures_are_valid_and_pass_their_own_tests() {
    for store in ["fixtures/hr", "fixtures/saas", "fixtures/migration"] {
        let sandbox = Sandbox::copy_of(store);
        assert_eq!(sandbox.findings(""), [""; 0]);
        sandbox.run("test").prints("5 passed, 0 failed");
    }
}
