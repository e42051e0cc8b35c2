//! Sealing, opening and resolving secrets.

use crate::sandbox::Sandbox;

pub fn sealed(settings: &str, rules: &str) -> Sandbox {
    let sandbox = Sandbox::keyed(settings, rules);
    sandbox.change("encrypt");
    sandbox
}

pub fn tokens(text: &str) -> Vec<&str> {
    text.match_indices("ENC[").map(|(at, _)| &text[at..=at + text[at..].find(']').unwrap()]).collect()
}

const EVERY_SORT: &str = "\
# header
x-shared: &one !secret 'anchored'   # used once
values:
  empty: !secret \"\"
  nothing: !secret

  lines: !secret |   # header remark
    first

      second
  bracket: !secret x]!  # remark
  zeros: !secret 0042
  long: !secret 123456789012345678901234567890
  hex: !secret 0x1F
  word: !secret no
  whole: !secret   # on the tag
    # inside
    user: 'u'
    ids: [1, 2.50]  # last
  list: !secret
  - a
  - b
  flow: {a: !secret {b: \"c\"}, d: [!secret 1, !secret 1], e: plain}
  folded: !secret &late long
    line
  aliased: *one
";

#[test]
fn secrets_keep_their_type_and_decrypt_gives_the_same_bytes() {
    let answers = r#"{"aliased":"anchored","bracket":"x]!","empty":"","flow":{"a":{"b":"c"},"d":[1,1],"e":"plain"},"folded":"long line","hex":31,"lines":"first\n\n  second\n","list":["a","b"],"long":123456789012345678901234567890,"nothing":null,"whole":{"user":"u","ids":[1,2.50]},"word":"no","zeros":"0042"}"#;
    for text in [
        EVERY_SORT.to_owned(),
        EVERY_SORT.replace('\n', "\r\n"),
        format!("\u{feff}{}", EVERY_SORT.trim_end()),
    ] {
        let sandbox = Sandbox::keyed("", &text);
        sandbox.keyless("resolve --all").prints(answers);
        sandbox.change("encrypt");
        let file = sandbox.read("rules/a.yaml");
        assert!(
            tokens(&file).len() == 15 && !file.contains("!secret") && file.contains("\"  # remark"),
            "{file}"
        );
        sandbox.run("resolve --all").prints(answers);
        sandbox.run("resolve hex").prints("0x1F");
        assert_eq!(sandbox.findings(""), [""; 0]);
        assert_eq!(sandbox.change("encrypt").stderr, "nothing to change\n");
        assert_eq!(sandbox.run("decrypt rules/a.yaml").stdout, text);
        sandbox.change("decrypt --in-place");
        assert_eq!(sandbox.read("rules/a.yaml"), text);
    }
}

#[test]
fn a_secret_opens_after_its_rule_is_moved_reindented_or_given_a_window() {
    let sandbox =
        sealed("", "key: k\nscoping_rules: {b: [2, 1], a: x}\nconfig_data: !secret |\n  one\n  two\n");
    let token = tokens(&sandbox.read("rules/a.yaml"))[0].to_owned();
    let scope = "scoping_rules: {a: [x], b: ['1', 2], timing: {start_date: 2020-01-01}}\r\n";
    for (sealed, opened) in [
        (
            format!("values:\r\n    k: \"{token}\"\r\n"),
            "values:\r\n    k: !secret |\r\n      one\r\n      two\r\n",
        ),
        (format!("values: {{k: '{token}'}}\r\n"), "values: {k: !secret \"one\\ntwo\\n\"}\r\n"),
    ] {
        sandbox.write("rules/a.yaml", "").write("rules/b.yaml", format!("{scope}{sealed}"));
        sandbox.run("resolve k -c a=x -c b=1").prints("one\ntwo\n");
        assert_eq!(sandbox.run("decrypt b.yaml").stdout, format!("{scope}{opened}"));
    }
}

#[test]
fn changing_one_secret_changes_one_line_and_two_branches_merge() {
    let sandbox = sealed("", "values:\n  a: !secret one\n  plain: 1\n  b: !secret two\n");
    sandbox.git(
        "git init -qb main; git add rules ctxcfg.toml; git commit -qm Start
        for edit in one/uno two/dos; do
          git checkout -qb ${edit%/*} main; ctxcfg decrypt -q --in-place; sed -i \"s/secret $edit/\" rules/a.yaml
          sed -i 's/: !\\([ud]\\)/: !secret \\1/' rules/a.yaml; ctxcfg encrypt -q
          test \"$(git diff --numstat)\" = $'1\\t1\\trules/a.yaml'; git commit -qam Change
        done; git merge -q one -m Merge",
    );
    sandbox.run("resolve --all").prints(r#"{"a":"uno","b":"dos","plain":1}"#);
}

#[test]
fn the_public_key_is_enough_for_all_but_the_secrets_themselves() {
    let rules = "values:\n  db: {host: h, password: !secret pw}\n  copy: !ref db\n  url: !template 'u:${key:copy.password}@${key:db.host}'\n";
    let sandbox = sealed("", rules);
    sandbox.git("git init -q; git add rules ctxcfg.toml; git commit -qm Start");
    assert_eq!(sandbox.keyless("set token --secret t0").code, 0);
    sandbox.keyless("resolve db.host").prints("h");
    sandbox.keyless("resolve copy --field /host").prints("h");
    sandbox.keyless("resolve db --redact").prints(r#"{"host":"h","password":"[secret]"}"#);
    sandbox.keyless("resolve url").cannot_open(&["`db.password`"]);
    assert!(sandbox.keyless("validate").stderr.ends_with("no findings; passed over 2 sealed values\n"));
    assert_eq!(sandbox.keyless("set db.password --secret new").code, 0);
    let changes = &sandbox.keyless("diff -o json").json()["changes"];
    let keys: Vec<_> =
        changes.as_array().unwrap().iter().map(|change| change["key"].as_str().unwrap()).collect();
    assert_eq!(
        (keys, &changes[0]["fields"][0]["path"], &changes[0]["fields"][0]["after"]),
        (vec!["db", "token", "copy", "url"], &"/password".into(), &"[secret]".into())
    );
    let listed = sandbox.keyless("list -c a=1 -o json").json();
    assert!(listed.as_array().unwrap().iter().all(|key| key["secret"] == true));
    sandbox.run("resolve url").prints("u:new@h");
    sandbox.run("resolve token").prints("t0");
}

#[test]
fn a_secret_merges_as_if_it_had_no_tag_and_opens_only_where_it_shows() {
    let rules = "key: k\nrules:\n- config_data: {m: !secret {a: 1, b: 2}, l: [!secret x, y], s: !secret base}\n- {scoping_rules: {t: 1}, config_data: {m: {a: !remove , c: 3}, l: [x, z], s: own}}\n";
    for merge in ["first", "shallow", "deep", "deep-union", "unique"] {
        let settings = format!("merge = '{merge}'");
        let (secret, plain) =
            (sealed(&settings, rules), Sandbox::store(&settings, &rules.replace("!secret ", "")));
        for name in ["k", "k.m", "k.m.a", "k.m.b", "k.l.2", "k.l.3", "k --field /l/2", "k.1.m.b"] {
            for context in ["", "-c t=1"] {
                let [secret, plain] =
                    [&secret, &plain].map(|store| store.run(&format!("resolve {name} {context}")));
                assert_eq!(
                    (secret.code, secret.stdout),
                    (plain.code, plain.stdout),
                    "{merge} {name} {context}"
                );
            }
        }
    }
    let sandbox = sealed("merge = 'deep'", rules);
    sandbox.keyless("resolve k.s -c t=1").prints("own");
    sandbox.git("cp -r . ../$(basename $PWD)-old; mv ../$(basename $PWD)-old .old");
    sandbox.change("set k.m.b 5");
    assert_eq!(sandbox.keyless("diff .old . -c t=1").code, 1);
}

#[test]
fn one_file_holds_secrets_of_two_tenants_that_only_their_own_keys_open() {
    let sandbox = Sandbox::store(
        "",
        "key: k\nrules:\n- {scoping_rules: {tenant: acme, env: prod}, config_data: !secret A}\n- {scoping_rules: {tenant: globex}, config_data: !secret G}\n",
    );
    let table = |tenant| {
        format!(
            "[[secrets]]\nscope = {{ tenant = '{tenant}' }}\nkeys = ['k*']\nrecipients = ['{}']\n",
            sandbox.keygen(tenant)
        )
    };
    sandbox.write("ctxcfg.toml", table("acme") + &table("globex")).change("encrypt");
    sandbox.run("resolve k -c tenant=acme -c env=prod --identity acme").prints("A");
    sandbox.run("resolve k -c tenant=globex --identity globex").prints("G");
    sandbox.run("resolve k -c tenant=globex --identity acme").cannot_open(&["tried acme"]);
    sandbox.run("decrypt a.yaml --identity acme").cannot_open(&[]);
    sandbox.refuses_change("set other --secret x -s tenant=acme", &["names no recipient for `other`"]);
    sandbox.refuses_change("set k --secret x -s tenant=acme -s tenant=globex", &["names no recipient"]);
    let before = sandbox.read("rules/a.yaml");
    assert_eq!(
        sandbox.bash("EDITOR=\"sed -i 's/secret A/secret B/'\" ctxcfg edit a.yaml --identity acme").code,
        0
    );
    assert_eq!(tokens(&sandbox.read("rules/a.yaml"))[1], tokens(&before)[1]);
    sandbox.run("resolve k -c tenant=acme -c env=prod --identity acme").prints("B");
}

#[test]
fn a_pasted_secret_does_not_open_even_with_fingerprints_that_fit() {
    let rules =
        "values: {a: !secret A, b: !secret B}\n---\nscoping_rules: {tenant: x}\nvalues: {a: !secret X}\n";
    for (target, request) in [(1, "b"), (2, "a -c tenant=x")] {
        let sandbox = sealed("", rules);
        let file = sandbox.read("rules/a.yaml");
        let (stolen, own) = (tokens(&file)[0], tokens(&file)[target]);
        sandbox.refuses_change(
            &format!("set {} --string '{stolen}'", request.replace("-c", "-s")),
            &["moved-secret"],
        );
        sandbox.write("rules/a.yaml", file.replace(own, stolen));
        assert!(sandbox.keyless("validate").stdout.contains("error[moved-secret]"));
        sandbox.run(&format!("resolve {request}")).cannot_open(&["sealed for another key"]);
        sandbox.run("rekey").cannot_open(&["--accept-moved"]);
        let forged = [own.rsplit_once(',').unwrap().0, stolen.rsplit_once(',').unwrap().1].join(",");
        sandbox.write("rules/a.yaml", file.replace(own, &forged));
        for line in
            [&format!("resolve {request}"), "resolve --all -c tenant=x", "decrypt a.yaml", "rekey --all"]
        {
            sandbox.run(line).cannot_open(&["sealed for another key"]);
        }
        sandbox.change("rekey --all --accept-moved");
        sandbox.run(&format!("resolve {request}")).prints("A");
    }
}

#[test]
fn a_damaged_value_is_never_an_answer() {
    let sandbox = sealed("", "values: {a: !secret A, plain: 1}");
    let file = sandbox.read("rules/a.yaml");
    let token = tokens(&file)[0];
    let flipped = format!("{}AAAA{}", &token[..token.len() - 13], &token[token.len() - 9..]);
    for (damaged, is_seen) in
        [(&token[..60], true), (&token.replace("v1,", "v2,"), true), ("ENC[age,", true), (&flipped, false)]
    {
        sandbox.write("rules/a.yaml", file.replace(token, damaged));
        sandbox.run("resolve a --default x").cannot_open(&["restore it from git"]);
        sandbox.run("resolve plain").prints("1");
        assert_eq!(sandbox.findings("").concat().starts_with("bad-secret"), is_seen);
    }
}

#[test]
fn plain_text_stops_a_commit_until_it_is_sealed_and_staged() {
    let sandbox = Sandbox::keyed("", "values: {a: !secret A}");
    sandbox.git("git init -q; git add rules ctxcfg.toml; ctxcfg encrypt");
    assert_eq!(sandbox.findings("--staged"), ["plaintext-secret a.yaml:1:21"]);
    sandbox.git("git add rules; ctxcfg validate --staged");
}

#[test]
fn a_secret_is_held_to_its_schema_and_its_checks_before_it_is_sealed() {
    let settings = "[keys.db]\nschema = 'schemas/s.yaml'\nchecks = [{ expr = 'value.pw != value.user' }, { expr = 'value.user != \"root\"' }]";
    let sandbox = Sandbox::keyed(settings, "values:\n  db: {user: admin, pw: !secret abc}");
    sandbox.write(
        "schemas/s.yaml",
        "{required: [pw], properties: {pw: {type: string, minLength: 5, x-secret: true}}}",
    );
    sandbox.refuses_change("encrypt", &["error[schema]", "`db.pw`"]);
    sandbox.refuses_change("set db.pw --secret 123456", &["must be text"]);
    sandbox.refuses_change("set db.pw --secret admin", &["error[check]"]);
    sandbox.change("set db.pw --secret longer");
    assert_eq!(sandbox.findings(""), [""; 0]);
    sandbox.refuses_change("set db.user root", &["error[check]"]);
    sandbox.run("resolve db.pw --check").prints("longer");
    sandbox
        .write("schemas/s.yaml", "properties: {pw: {minLength: 9}}")
        .run("resolve db --check")
        .refuses(&["error[schema]"]);
}

#[test]
fn a_secret_that_has_no_one_place_is_refused() {
    for (rules, said) in [
        ("values: {a: &x !secret A, b: *x}", "use `!ref KEY`"),
        ("x-db: &db {pw: !secret A}\nvalues: {a: *db, b: {<<: *db}}", "used in several places"),
        (
            "key: k\nconfig_data: !secret A\nrules: [scoping_rules: {a: 1}, scoping_rules: {a: 2}]",
            "used in several places",
        ),
        ("values: {a: !secret {x: &x A}, b: *x}", "an anchor inside a secret"),
        ("x-d: &d {p: A}\nvalues: {a: !secret {<<: *d}}", "has an alias in it"),
        ("values:\n  a: !secret #A\n", "put it in quotes"),
        ("values:\n  a: !secret &A\n", "put it in quotes"),
        ("x-unused: !secret A", "no rule uses this secret"),
        ("values: {a: !secret {x: !ref b}, b: 1}", "no tag inside it"),
    ] {
        Sandbox::keyed("", rules).refuses_change("encrypt", &[said]);
    }
}

#[test]
fn a_secret_decides_no_condition_and_names_no_field() {
    let sandbox = sealed(
        "",
        "values: {s: !secret true, m: {!template '${key:s}': 1}}\n---\n{key: k, scoping_rules: {requires: [s]}, config_data: 1}",
    );
    sandbox.run("resolve k").refuses(&["no condition can depend on one"]);
    sandbox.run("resolve m").refuses(&["cannot be built from a secret"]);
}

#[test]
fn github_gets_a_mask_for_every_line_before_anything_else() {
    let rules = "values:\n  key: !secret \"one\\n\\n100%\"\n  list: [!secret 'a\"b']\n  plain: open\n  url: !template 'u:${key:pw}@h'\n  pw: !secret pass\n";
    let sandbox = sealed("", rules);
    let masks = ["a\"b", "[\"a\\\"b\"]", "one", "100%25", "pass", "u:pass@h"]
        .map(|text| format!("::add-mask::{text}"));
    sandbox.bash("GITHUB_ENV=env ctxcfg resolve --all -o github").prints(&masks.join("\n"));
    assert!(sandbox.read("env").contains("URL=u:pass@h\n"));
    assert_eq!(sandbox.bash("GITHUB_ENV=env ctxcfg resolve plain -o github").stdout, "");
}

#[test]
fn exec_a_batch_and_watch_give_secrets_or_redact_them() {
    let sandbox = sealed("", "values: {pw: !secret pass}");
    sandbox.run("exec -- printenv PW").prints("pass");
    sandbox.keyless("exec --redact -- printenv PW").prints("[secret]");
    let line = |value| format!(r#"{{"key":"pw","found":true,"value":"{value}"}}"#);
    sandbox.pipe("resolve pw --batch -", "{}").prints(&line("pass"));
    sandbox.bash("ctxcfg watch pw | head -1").prints(&line("pass"));
    sandbox.keyless("watch pw --redact | head -1").prints(&line("[secret]"));
    sandbox.keyless("watch pw").cannot_open(&[]);
    let failed = sandbox.keyless("resolve pw --batch - <<< '{}'");
    assert!(failed.code == 2 && failed.json()["error"].as_str().unwrap().contains("cannot open `pw`"));
    let library = ctxcfg::Store::open(sandbox.path("")).unwrap();
    assert_eq!(library.resolve("pw", &ctxcfg::Context::new()).unwrap_err().finding().code(), "sealed");
}
