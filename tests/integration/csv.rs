//! Batches in CSV.

use crate::sandbox::Sandbox;

fn store() -> Sandbox {
    Sandbox::store(
        "[context.city]\n[context.user_groups]",
        "
- {key: k, config_data: base}
- {key: k, scoping_rules: {city: Zürich}, config_data: swiss}
- {key: k, scoping_rules: {city: {exists: false}}, config_data: absent}
- {key: k, scoping_rules: {user_groups: beta}, priority: 1, config_data: beta}
- {key: old, scoping_rules: {timing: {end_date: 2020-01-01}}, config_data: {a: 1}}
- {key: echo, config_data: !template '${context:city}'}
",
    )
}

fn values(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let run = sandbox.run(&format!("resolve k --batch {file}"));
    assert_eq!((run.code, run.stderr.as_str()), (0, ""), "{}", run.stdout);
    run.stdout
        .lines()
        .map(|line| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["value"].as_str().unwrap().to_owned()
        })
        .collect()
}

#[test]
fn each_way_that_spreadsheets_save_gives_the_same_answers() {
    let sandbox = store();
    for delimiter in [",", ";", "\t"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = "\n\"name, full\"|city|\n\"a|\n\"\"b\"\"\"| Zürich |\n||\n\nc|Bern|\nd||"
                .replace('|', delimiter)
                .replace('\n', line_end);
            let marked = format!("\u{feff}{text}");
            let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
                text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
            };
            for bytes in [
                text.as_bytes(),
                marked.as_bytes(),
                &utf16(&marked, u16::to_le_bytes),
                &utf16(&text, u16::to_be_bytes),
            ] {
                assert_eq!(
                    values(sandbox.write("in.CSV", bytes), "in.CSV"),
                    ["swiss", "base", "absent"],
                    "{text:?}"
                );
            }
        }
    }
    assert_eq!(values(sandbox.write("in.csv", "sep=;\r\nCITY;a,b,c\r\nZürich;1\r\n"), "in.csv"), ["swiss"]);
}

#[test]
fn a_cell_can_hold_a_list() {
    let sandbox = store();
    sandbox.write("in.txt", "City,User Groups\nx,\"a, beta\"\nx,a;beta\nx,\"[\"\"beta\"\"]\"\nx,a\n");
    assert_eq!(values(&sandbox, "in.txt --batch-format csv"), ["beta", "beta", "beta", "base"]);
}

#[test]
fn the_answer_comes_back_in_a_new_column() {
    let input = "\u{feff}key;at;value\nold;2019-01-01;x\nold;;y\n";
    store()
        .pipe("resolve --batch - -o csv", input)
        .prints("\u{feff}key;at;value;value_2\nold;2019-01-01;x;\"{\"\"a\"\":1}\"\nold;;y;");
}

#[test]
fn no_cell_can_run_as_a_formula() {
    let input = "city,=note\n=1+1,-5\n@SUM(A1),-1+1\n\"+x,y\",\" =1\"\nx,\"\t=1\"\n";
    let expected = "city,'=note,value\n'=1+1,-5,'=1+1\n'@SUM(A1),'-1+1,'@SUM(A1)\n\"'+x,y\",' =1,\"'+x,y\"\nx,\"'\t=1\",x";
    store().pipe("resolve echo --batch - -o csv", input).prints(expected);
}

#[test]
fn a_row_that_does_not_fit_is_an_error_with_its_line() {
    let input = b"city,n\r\n\"two\r\nlines\",1\r\n\r\nshort\r\na,b,c\r\ncaf\xe9,1\r\nBern,1\r\n";
    let run = store().pipe("resolve k --batch - --batch-format csv", input);
    let starts: Vec<_> = run.stdout.lines().map(|line| &line[..10]).collect();
    assert_eq!(starts, [r#"{"key":"k""#, r#"{"line":5,"#, r#"{"line":6,"#, r#"{"line":7,"#, r#"{"key":"k""#]);
    let run = store().pipe("resolve k --batch - -o csv", "city,n\nshort\n");
    assert_eq!((run.code, run.stdout.as_str()), (2, "city,n,value\nshort,,#ERROR\n"));
    assert!(run.stderr.contains("line 2: the row has 1 cell"), "{run:?}");
}

#[test]
fn a_header_or_a_quote_that_would_mislead_stops_the_batch() {
    for (input, message) in [
        ("citty\nBern\n", "did you mean `city`?"),
        ("city,city\n", "twice"),
        ("n,city\n1,\"Bern\n2,Zürich\n", "line 2"),
    ] {
        store().pipe("resolve k --batch - --batch-format csv", input).refuses(&[message]);
    }
    store().pipe("resolve --batch - -o csv", "city\nBern\n").refuses(&["no key"]);
    assert!(
        store()
            .pipe("resolve k --batch - -o csv", "Bern,1\nZürich,2\n")
            .stderr
            .contains("the first row must name")
    );
}
