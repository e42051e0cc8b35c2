//! Holds `import sops`, and the list of places for keys, against the real `sops`.

use fastrand::Rng;
use serde_json::{Value, json};

use super::rule_text;
use crate::sandbox::{Run, Sandbox};

const TEXTS: &[&str] = &[
    "",
    " ",
    "yes",
    "No",
    "null",
    "~",
    "true",
    "0644",
    "1.10",
    "1e3",
    "0x1F",
    "7,431",
    "12:30",
    "2020-01-02",
    ".inf",
    "${HOME}",
    "{{ a }}",
    "<%= a %>",
    "!ref a",
    "*a",
    "&a",
    "# a",
    "a: b",
    "- a",
    "'",
    "\"",
    "\\",
    "\\n",
    "\n",
    "\r\n",
    "\t",
    "---",
    "e\u{301}",
    "\u{a0}",
    "\u{85}",
    "\u{2028}",
    "\u{feff}",
    "\u{fffd}",
    "\u{1}",
    "\u{7f}",
    "😀",
    "ENC[a]",
];
const NUMBERS: &[&str] = &[
    "0",
    "-1",
    "1.10",
    "1.0",
    "1e21",
    "1.5e-7",
    "1000000",
    "9007199254740993",
    "-9223372036854775808",
    "123456789012345678901234567890",
];
const NAMES: &[&str] = &["a", "a.b", "a b", "é", "yes", "80", "null", "values", "b_unencrypted", "#", "a: b"];

/// A store whose own identity is also the key of SOPS.
struct Team {
    sandbox: Sandbox,
    recipient: String,
}

impl Team {
    fn new() -> Self {
        let sandbox = Sandbox::empty();
        let recipient = sandbox.keygen(".home/.config/sops/age/keys.txt");
        sandbox.write("ctxcfg.toml", format!("[[secrets]]\nrecipients = ['{recipient}']\n"));
        Self { sandbox, recipient }
    }

    fn bash(&self, script: &str) -> Run {
        self.sandbox.bash(&format!("export XDG_CONFIG_HOME=$HOME/.config; {script}"))
    }

    #[track_caller]
    fn encrypt(&self, path: &str, options: &str, text: &str) {
        self.sandbox.write(path, text);
        let run = self.bash(&format!("sops -e -i --age {} {options} ./{path}", self.recipient));
        assert_eq!(run.code, 0, "{text}\n{run:?}");
    }
}

fn pick<'t>(random: &mut Rng, choices: &[&'t str]) -> &'t str {
    choices[random.usize(..choices.len())]
}

/// Writes text so that JSON and YAML read it alike.
fn quoted(text: &str) -> String {
    let mut written = json!(text).to_string();
    for character in ['\u{7f}', '\u{85}', '\u{2028}', '\u{feff}'] {
        written = written.replace(character, &format!("\\u{:04x}", u32::from(character)));
    }
    written
}

fn random_value(random: &mut Rng, depth: usize) -> String {
    match random.usize(..if depth < 3 { 9 } else { 6 }) {
        0 => pick(random, &["true", "false", "null"]).into(),
        1 => pick(random, NUMBERS).into(),
        2..6 => quoted(&(0..random.usize(1..4)).map(|_| pick(random, TEXTS)).collect::<String>()),
        6 => {
            let items: Vec<_> = (0..random.usize(..4)).map(|_| random_value(random, depth + 1)).collect();
            format!("[{}]", items.join(", "))
        }
        _ => {
            let field_count = random.usize(..4);
            random_mapping(random, field_count, depth)
        }
    }
}

fn random_mapping(random: &mut Rng, field_count: usize, depth: usize) -> String {
    let mut names = NAMES.to_vec();
    random.shuffle(&mut names);
    let fields: Vec<_> = names[..field_count]
        .iter()
        .map(|name| format!("{}: {}", quoted(name), random_value(random, depth + 1)))
        .collect();
    format!("{{{}}}", fields.join(", "))
}

/// Replaces each encrypted value of SOPS by the mask of `--redact`.
fn masked(encrypted: &Value) -> Value {
    match encrypted {
        Value::String(text) if text.starts_with("ENC[AES256_GCM,") => json!("[secret]"),
        Value::Array(items) => items.iter().map(masked).collect(),
        Value::Object(fields) => fields.iter().map(|(name, field)| (name.clone(), masked(field))).collect(),
        other => other.clone(),
    }
}

#[test]
#[ignore = "needs sops"]
fn random_documents_resolve_to_what_sops_decrypts() {
    let case_count = std::env::var("CASES").map_or(30, |count| count.parse().unwrap());
    let mut compared_count = 0;
    for seed in 0..case_count {
        let mut random = Rng::with_seed(seed);
        let file = pick(&mut random, &["in.yaml", "in.json"]);
        let options = pick(&mut random, &["", "--encrypted-regex '^a'", "--unencrypted-regex '^a'"]);
        let text = random_mapping(&mut random, NAMES.len(), 0);
        let team = Team::new();
        team.encrypt(file, options, &text);
        let expected = team.bash(&format!("sops -d --output-type json {file}"));
        let run = team.bash(&format!("ctxcfg import sops {file}"));
        // SOPS writes some plain texts as YAML that it cannot read again.
        if expected.code != 0 {
            assert!(run.code > 1 && rule_text(&team.sandbox).is_empty(), "{text}\n{run:?}");
            continue;
        }
        assert_eq!(run.code, 0, "{text}\n{run:?}");
        assert_eq!(team.bash("ctxcfg resolve --all -o json").json(), expected.json(), "{text}");
        if file == "in.json" {
            let mut encrypted: Value = serde_json::from_str(&team.sandbox.read(file)).unwrap();
            encrypted.as_object_mut().unwrap().remove("sops");
            assert_eq!(
                team.bash("ctxcfg resolve --all --redact -o json").json(),
                masked(&encrypted),
                "{text}"
            );
        }
        compared_count += 1;
    }
    assert!(compared_count > case_count / 2, "only {compared_count} documents were compared");
}

#[test]
#[ignore = "needs sops"]
fn a_dotenv_file_of_any_name_gives_what_sops_gives_a_command() {
    for file in [".env.production", "secrets.enc", "-a.env"] {
        let team = Team::new();
        let text = "# Hush!\nA=\"q\"\nB=a\\nb\\\\n\nC= $A # c \nD=\nE_unencrypted=a\\nb\nF=0644\nF=true\n";
        team.encrypt(file, "--input-type dotenv --output-type dotenv", text);
        let expected = team.bash(&format!("sops -d --input-type dotenv --output-type json ./{file}"));
        let run =
            team.bash(&format!("mkdir store; mv ctxcfg.toml store; ctxcfg -C store import sops -- {file}"));
        assert!(run.code == 0 && run.stderr.contains("quotes are part of the value"), "{run:?}");
        assert_eq!(team.bash("ctxcfg -C store resolve --all -o json").json(), expected.json());
        assert_eq!(team.bash("grep -r Hush! store").code, 1);
    }
}

#[test]
#[ignore = "needs sops"]
fn times_comments_and_several_documents_are_imported() {
    let team = Team::new();
    let text = "day: 2020-01-02\nlist:\n  # Hush!\n  - 0644 # Hush!\n  - \"1e999\"\n---\nlimit: .inf\nnext: \"a \\nb\\n\"\n";
    team.encrypt("in.yaml", "", text);
    let run = team.bash("ctxcfg import sops - < in.yaml");
    assert!(run.code == 1 && run.stderr.contains("`limit` is a number that JSON cannot hold"), "{run:?}");
    let expected = json!({"day": "2020-01-02T00:00:00Z", "list": [420, "1e999"], "next": "a \nb\n"});
    assert_eq!(team.bash("ctxcfg resolve --all -o json").json(), expected);
    assert!(!rule_text(&team.sandbox).contains("Hush!"));
}

#[test]
#[ignore = "needs sops"]
fn a_file_that_sops_cannot_print_as_json_keeps_its_other_values() {
    let team = Team::new();
    team.encrypt("in.yaml", "", "a: .nan\nb: 'yes'\n");
    assert_eq!(team.bash("ctxcfg import sops in.yaml").code, 1);
    assert_eq!(team.bash("ctxcfg resolve --all -o json").json(), json!({"b": "yes"}));
}

#[test]
#[ignore = "needs sops"]
fn a_file_that_cannot_be_imported_changes_nothing() {
    let team = Team::new();
    team.encrypt("in.yaml", "", "a: 1\nb: 2\n");
    team.encrypt("in.ini", "", "[a]\nb = 1\n");
    team.encrypt("in.bin", "", "a: 1\n");
    team.bash("ctxcfg import sops in.ini").refuses(&["is an INI file"]);
    team.bash("ctxcfg import sops in.bin").refuses(&["as one binary value"]);
    team.bash("sed 1d in.yaml | ctxcfg import sops -").cannot_open(&["its MAC does not match"]);
    team.bash("rm -r .home/.config; ctxcfg import sops in.yaml").cannot_open(&["has no key"]);
    assert_eq!(rule_text(&team.sandbox), "");
}

#[test]
#[ignore = "needs sops and ssh-keygen"]
fn a_key_in_each_place_of_sops_works_for_both_programs() {
    let mut team = Team::new();
    let keys = team.bash(
        "mv .home/.config/sops/age/keys.txt age; mkdir .home/.ssh
         ssh-keygen -q -N '' -C '' -t ed25519 -f ed25519; ssh-keygen -q -N '' -C '' -t rsa -f rsa; cat ed25519.pub rsa.pub",
    );
    let recipients: Vec<&str> = keys.stdout.lines().map(str::trim).chain([team.recipient.as_str()]).collect();
    team.sandbox.write("ctxcfg.toml", format!("[[secrets]]\nrecipients = {recipients:?}\n"));
    team.recipient = format!("'{}'", recipients.join(","));
    team.encrypt("in.yaml", "", "a: b\n");
    team.sandbox.change("set a --secret b");

    let both = "sops -d in.yaml; ctxcfg resolve a";
    assert_eq!(team.bash(both).stdout, "");
    for place in [
        "export SOPS_AGE_KEY=$(cat age)",
        "export SOPS_AGE_KEY_FILE=age",
        "export SOPS_AGE_KEY_CMD='cat \"age\"'",
        "cp age .home/.config/sops/age/keys.txt",
        "export XDG_CONFIG_HOME=$PWD/.home/other; mkdir -p .home/other/sops/age; cp age .home/other/sops/age/keys.txt",
        "export SOPS_AGE_SSH_PRIVATE_KEY_FILE=ed25519",
        "cp ed25519 .home/.ssh/id_ed25519",
        "cp rsa .home/.ssh/id_rsa",
    ] {
        let run = team.bash(&format!("{place}; {both}; find .home -type f -delete"));
        assert_eq!(run.stdout, "a: b\nb\n", "{place}: {run:?}");
    }
}
