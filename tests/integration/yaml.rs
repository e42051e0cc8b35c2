//! How YAML and JSON are read.

use crate::sandbox::Sandbox;

fn value(text: &str) -> Sandbox {
    Sandbox::store("", &format!("key: k\nconfig_data: {text}\n"))
}

#[test]
fn what_older_yaml_would_convert_stays_text() {
    value("[NO, on, 12:30, 2024-01-01, 4821_0093, 007, 0644, -01, 1.2.3, <<, =]")
        .run("resolve k")
        .prints(r#"["NO","on","12:30","2024-01-01","4821_0093","007","0644","-01","1.2.3","<<","="]"#);
}

#[test]
fn numbers_keep_their_digits() {
    let sandbox = value("[1.10, 123456789012345678901234567890, 1E3, -0, 0x1F, 0o17, +5, .5, 5.]");
    sandbox.run("resolve k").prints("[1.10,123456789012345678901234567890,1E3,-0,31,15,5,0.5,5.0]");
    sandbox.run("resolve k.4").prints("0x1F");
}

#[test]
fn mapping_keys_keep_their_order_and_their_text() {
    value("{z: 1, 1.10: 2, true: 3, ~: 4, 007: 5}")
        .run("resolve k")
        .prints(r#"{"z":1,"1.10":2,"true":3,"~":4,"007":5}"#);
}

#[test]
fn core_tags_settle_a_type() {
    value("[!!str 5, !!int '5', ! true, !!null '', !!seq [], ~, True]")
        .run("resolve k")
        .prints(r#"["5",5,"true",null,[],null,true]"#);
}

#[test]
fn own_fields_beat_merged_ones_and_earlier_merges_beat_later() {
    let text = "x-a: &a {p: a, q: a}\nx-b: &b {q: b, r: b, s: b}\nvalues:\n  k: {s: own, <<: [*a, *b], p: own, '<<': text}";
    Sandbox::store("", text).run("resolve k").prints(r#"{"s":"own","p":"own","q":"a","r":"b","<<":"text"}"#);
}

#[test]
fn what_cannot_be_read_faithfully_is_refused() {
    for (text, message) in [
        ("{a: 1, 'a': 2}", "appears twice"),
        ("!env HOME", "no tag `!env`"),
        ("!tempalte x", "did you mean `!template`?"),
        ("!!binary aGk=", "no tag `!!binary`"),
        ("!!int x", "does not fit"),
        (".inf", "JSON cannot hold"),
        ("{{ name }}", "in quotes"),
        ("&a [*a]", "cannot contain itself"),
        ("*missing", "define the `&anchor`"),
        (&format!("{{\"{}\":1}}", "k".repeat(9000)), "8192 characters"),
        ("\"a\u{7f}\"", "as an escape"),
        ("{<<: 1}", "merges a mapping"),
        ("{a:\u{a0}1}", "no-break space"),
        ("US\u{a0}", "no-break space"),
    ] {
        value(text).run("resolve k").refuses(&["rules/a.yaml:2:", message]);
    }
}

#[test]
fn a_json_file_is_never_read_as_loose_yaml() {
    for inside in ["// note\n\"a\": 1", "\"a\": [1 2]", "\"a\": NaN", "\"a\":", "\"a\": 'x'", "\"a\": 007"] {
        let sandbox = Sandbox::store("", "");
        sandbox.write("rules/b.json", format!(r#"{{"key": "k", "config_data": {{{inside}}}}}"#));
        sandbox.run("resolve k").refuses(&["error[syntax]", "rules/b.json:"]);
    }
}

#[test]
fn json_escapes_are_read() {
    let sandbox = Sandbox::store("", "");
    sandbox
        .write("rules/b.json", r#"{"key":"k","config_data":"\ud83d\ude00\/\u00e9"}"#)
        .run("resolve k")
        .prints("😀/é");
}

#[test]
fn utf8_and_utf16_are_read_with_any_mark_and_line_end() {
    for line_end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}# é\nkey: k\nconfig_data: |\n  Grüße\n  😀\n").replace('\n', line_end);
            let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
            for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                let sandbox = Sandbox::store("", "");
                let rules = sandbox.write("rules/a.yaml", bytes).run("resolve k --matches -o json").json();
                assert_eq!(
                    (rules[0]["value"].as_str(), rules[0]["line"].as_u64()),
                    (Some("Grüße\n😀\n"), Some(2))
                );
            }
        }
    }
}

#[test]
fn other_bytes_are_refused_with_the_encoding_as_the_cause() {
    let utf32: Vec<u8> = "\u{feff}values: {}".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for bytes in [
        &b"key: k\nconfig_data: caf\xe9"[..],
        b"values: {k: 1}\n\0\n---\nvalues: {k: 2}",
        b"\xff\xfek\0e",
        &utf32,
    ] {
        Sandbox::store("", "")
            .write("rules/a.yaml", bytes)
            .run("resolve k")
            .refuses(&["encoding", "rules/a.yaml:"]);
    }
}
