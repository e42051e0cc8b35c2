//! Tests of `--contexts`.

mod diff;
mod files;
mod validate;

use crate::sandbox::{Run, Sandbox};

const HOSTS: &str = "host,role,region\nweb-01,web,eu\nweb-02,web,us\ndb-01,db,eu\ndb-03,db,\n";

const POOL: &str = "\
key: pool
rules:
  - config_data: 1
  - {scoping_rules: {role: web}, config_data: 2}
  - {scoping_rules: {role: web, host: web-02}, config_data: 3}
";

/// A store whose one rule file has been edited since its commit, with the contexts of `HOSTS` in `hosts.csv`.
fn edited(settings: &str, before: &str, after: &str) -> Sandbox {
    let sandbox = Sandbox::store(settings, before).committed();
    sandbox.write("rules/a.yaml", after).write("hosts.csv", HOSTS);
    sandbox
}

/// A store in which `pool` changes for `role = web`, except on `web-02`.
fn edited_pool(settings: &str) -> Sandbox {
    edited(settings, POOL, &POOL.replace("data: 2", "data: 20"))
}

/// Each entry of the list `changed` or `failing`, as `LINE KEY,KEY`.
#[track_caller]
fn listed(run: &Run, list: &str) -> Vec<String> {
    let mut entries = Vec::new();
    for entry in run.json()["contexts"][list].as_array().unwrap() {
        let keys: Vec<&str> =
            entry["keys"].as_array().unwrap().iter().map(|key| key.as_str().unwrap()).collect();
        entries.push(format!("{} {}", entry["line"], keys.join(",")));
    }
    entries
}

/// The contexts that `diff` with these arguments says to change.
#[track_caller]
fn changed(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    listed(&sandbox.run(format!("diff -o json --contexts {arguments}").trim_end()), "changed")
}
