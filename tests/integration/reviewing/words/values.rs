//! Tests of the lines that say how a value changes.

use super::diff_text;
use crate::sandbox::Sandbox;

const MERGED: &str = "[keys.k]\nmerge = 'deep-union'\n";

#[track_caller]
fn assert_has_lines(text: &str, expected: &[&str]) {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    assert!(lines.windows(expected.len()).any(|window| window == expected), "no {expected:#?} in:\n{text}");
}

fn edit(settings: &str, old: &str, new: &str) -> String {
    diff_text(settings, &format!("values: {{k: {old}}}"), &format!("values: {{k: {new}}}"))
}

#[test]
fn fields_are_modified_removed_and_added() {
    let text = edit("", "{size: 20, old: 5}", "{size: 30, swap: {group: vg_swap, order: '00', tries: 0}}");
    assert_has_lines(
        &text,
        &["size: 20 → 30", "- old: 5", r#"+ swap: {group: vg_swap, order: "00", tries: 0}"#],
    );
}

#[test]
fn a_new_mapping_of_a_merged_key_is_one_line() {
    let text =
        edit(MERGED, "{lo: {up: true}}", "{lo: {up: true, mtu: 9}, eth: {ip: {v4: auto, dns: [a, b]}}}");
    assert_has_lines(&text, &["+ lo.mtu: 9", "+ eth: {ip: {v4: auto, dns: [a, b]}}"]);
}

#[test]
fn fields_that_change_alike_share_a_line() {
    let text = edit("", "{a: {}, b: {}, c: {}, d: {}}", "{a: {up: 1}, b: {up: 1}, c: {up: 1}, d: {up: 2}}");
    assert_has_lines(&text, &["a, b and c: + up: 1", "+ d.up: 2"]);
}

#[test]
fn many_fields_end_in_a_count() {
    let fields: Vec<String> = (0..30).map(|number| format!("f{number}: {number}")).collect();
    let text = edit("", "{}", &format!("{{{}}}", fields.join(", ")));
    assert_has_lines(&text, &["+ f8: 8", "… and 21 more fields"]);
}

#[test]
fn a_long_text_shows_each_part_that_differs() {
    let middle = "and some words that stay as they are ".repeat(6);
    let text = edit("", &format!("first {middle}last"), &format!("FIRST {middle}LAST"));
    assert_has_lines(
        &text,
        &[r#""first and some words … as they are last" → "FIRST and some words … as they are LAST""#],
    );
}

#[test]
fn of_a_hash_the_start_is_shown() {
    let [old, new] = ["361bce15", "6c4c7658"].map(|digits| format!("app@sha256:{}a", digits.repeat(8)));
    assert_has_lines(&edit("", &old, &new), &[r#""app@sha256:361bce15361b…" → "app@sha256:6c4c76586c4c…""#]);
}

#[test]
fn a_text_of_several_lines_shows_its_edited_lines_and_blanks() {
    let text = edit("", r#""one\ntwo\nthree\nfour\n""#, r#""ONE\ntwo\nthree \nfour""#);
    let expected = ["- line 1: one", "+ line 1: ONE", r#"line 3: "three" → "three ""#, "- the last line end"];
    assert_has_lines(&text, &expected);
    assert_has_lines(&edit("", r#""a\nb\n""#, r#""a\r\nb\r\n""#), &["line ends: LF → CRLF"]);
}

#[test]
fn texts_that_look_alike_are_escaped() {
    assert_has_lines(&edit("", "a b", r#""a\u00a0b""#), &[r#""a b" → "a\u00a0b""#]);
}

#[test]
fn a_list_tells_of_its_order_and_of_repeats() {
    let text = edit("", "[a, b, c, d]", "[d, a, b, c, e]");
    assert_has_lines(&text, &[r#"gains "e""#, r#"another order: moves "d" to the start"#]);
    let text = edit("", "[a, b, c, d]", "[a, b, c, d, a]");
    assert_has_lines(&text, &[r#"gains a repeat of "a""#]);
    assert!(!text.contains("order"), "{text}");
}

#[test]
fn an_edit_inside_an_item_names_the_item_and_the_field() {
    for settings in ["", MERGED] {
        let text = edit(settings, "[{name: a, user: x}, {name: b}]", "[{name: a, user: root}, {name: b}]");
        assert_has_lines(&text, &[r#"[name: a].user: "x" → "root""#]);
    }
    let text = edit("", "[{to: a, port: 1}, {to: a, port: 2}]", "[{to: a, port: 1}, {to: a, port: 3}]");
    assert_has_lines(&text, &["[1].port: 2 → 3"]);
}

#[test]
fn binary_data_is_shown_as_its_size() {
    let text = edit("", &format!("!bytes {}", "AAAA".repeat(400)), &format!("!bytes {}", "BBBB".repeat(400)));
    assert_has_lines(&text, &["<1,200 bytes> → <1,200 bytes> (other content)"]);
}

#[test]
fn a_template_is_filled_in_only_where_its_attribute_is_known() {
    for (scope, host) in [
        ("{tenant: acme}", "acme"),
        ("{tenant: {exists: false}}", "www"),
        ("{tenant: [acme, globex]}", "${context:tenant:-www}"),
    ] {
        let rule =
            format!("key: k\nscoping_rules: {scope}\nconfig_data: !template '${{context:tenant:-www}}");
        let text = diff_text("", &format!("{rule}.old'"), &format!("{rule}.new'"));
        assert_has_lines(&text, &[&format!(r#""{host}.old" → "{host}.new""#)]);
    }
}

#[test]
fn the_log_and_the_list_of_rules_use_the_same_lines() {
    let store = Sandbox::store("", "values: {k: {a: 1}}").committed();
    store.write("rules/a.yaml", "values: {k: {a: 1, b: {c: d}}}");
    assert_has_lines(&store.run("diff --rules").stdout, &["+ config_data.b: {c: d}"]);
    store.git("git commit -qam Edit");
    assert_has_lines(&store.run("log").stdout, &["+ b: {c: d}"]);
}
