//! The files that `--contexts` reads, and those that it refuses.

use super::{HOSTS, POOL, changed, edited, edited_pool, listed};

#[test]
fn a_line_is_a_request_or_an_object_of_attributes_and_a_repeat_counts_once() {
    let lines = r#"{"key": "pool", "context": {"host": "web-01", "role": "web"}}

{"key": "other", "context": {"host": "web-01", "role": "web"}}
{"role": "web", "host": "web-01"}
{"host": "web-03", "role": "web", "context": "blue"}
{"context": {"host": "db-01", "role": "db"}}
"#;
    let run = edited_pool("").pipe("diff -o json --contexts -", lines);
    assert_eq!(listed(&run, "changed"), ["1 pool", "5 pool"]);
    assert_eq!(run.json()["contexts"]["total"], 3);
}

#[test]
fn csv_is_read_as_a_batch_reads_it() {
    let sandbox = edited_pool("");
    assert_eq!(listed(&sandbox.pipe("diff -o json --contexts -", HOSTS), "changed"), ["2 pool"]);
    let sheet = "\u{feff}Key;Host;Role\r\na;web-01;web\r\nb;web-01;web\r\n;;\r\na;web-03; web\r\n";
    sandbox.write("sheet.txt", sheet.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(changed(&sandbox, "sheet.txt"), ["2 pool", "5 pool"]);
}

#[test]
fn a_cell_may_hold_a_list() {
    let sandbox = edited_pool("[context.role]\nmany = true\n");
    sandbox.write("hosts.csv", "host,role\na,\"db,web\"\nb,db\n");
    assert_eq!(changed(&sandbox, "hosts.csv"), ["2 pool"]);
    assert_eq!(changed(&sandbox, "hosts.csv -c role=web"), ["2 pool"]);
}

#[test]
fn a_title_may_name_an_attribute_that_only_the_old_version_tests() {
    let sandbox = edited("", POOL, "values: {pool: 1}\n");
    sandbox.write("hosts.csv", "Host,Role\nweb-01,web\ndb-01,db\n");
    let run = sandbox.run("diff -o json --contexts hosts.csv");
    assert_eq!(listed(&run, "changed"), ["2 pool"]);
    // The one warning is of another removed rule, and none is of the titles.
    assert_eq!(run.stderr.matches("warning").count(), 1);
    assert!(run.stderr.contains("an edit reaches none of the 2 known contexts"), "{run:?}");
}

#[test]
fn a_file_without_contexts_is_refused() {
    let sandbox = edited_pool("");
    for (name, text) in [("a.csv", ""), ("b.csv", "host,role\n\n"), ("c.jsonl", "\n\n"), ("d", "")] {
        sandbox.write(name, text);
        for command in ["diff", "validate"] {
            sandbox
                .run(&format!("{command} --contexts {name}"))
                .refuses(&[&format!("{name} has no contexts")]);
        }
    }
}

#[test]
fn a_line_that_cannot_be_read_is_refused_with_its_number() {
    let sandbox = edited_pool("");
    for (text, problem) in [
        ("{\"host\": \"a\"}\n{\"host\": \n", "the line is not valid JSON"),
        ("{\"host\": \"a\"}\n{\"contxt\": {\"host\": \"b\"}}\n", "a request has no field `contxt`"),
        ("\n[{\"host\": \"a\"}]\n", "a context is a JSON object, and this is a list"),
        ("host,role\nweb-01\n", "the row has 1 cell"),
    ] {
        sandbox.write("hosts", text);
        sandbox.run("diff --contexts hosts").refuses(&[&format!("line 2 of hosts: {problem}")]);
    }
}

#[test]
fn a_typo_is_told_once_with_its_first_line() {
    let sandbox = edited_pool("");
    sandbox.write(
        "hosts.jsonl",
        "{\"host\": \"a\"}\n{\"host\": \"b\", \"Role\": \"web\"}\n{\"host\": \"c\", \"Role\": \"db\"}\n",
    );
    let run = sandbox.run("diff --contexts hosts.jsonl");
    assert!(run.stderr.contains("line 2 of hosts.jsonl: no rule tests the attribute `Role`"), "{run:?}");
    assert!(!run.stderr.contains("line 3"), "{run:?}");
}

#[test]
fn the_option_is_refused_where_it_would_have_no_effect() {
    let sandbox = edited_pool("");
    for option in ["--rules", "--text", "--with role=db"] {
        sandbox.run(&format!("diff --contexts hosts.csv {option}")).refuses(&["cannot be used with"]);
    }
    sandbox.run("diff --contexts - --context-file -").refuses(&["cannot both read standard input"]);
}
