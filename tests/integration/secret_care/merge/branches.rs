//! Makes the two branches that a test merges.

use crate::sandbox::Sandbox;

/// Installs the driver, and commits what each script does on a branch of its own: `main`, and `other`.
#[track_caller]
pub fn diverge(sandbox: Sandbox, on_main: &str, on_other: &str) -> Sandbox {
    let sandbox = sandbox.committed();
    sandbox.git(&format!(
        "ctxcfg git-setup
        git checkout -qb other; {on_other}; git commit -qnam Other
        git checkout -q main; {on_main}; git commit -qnam Main"
    ));
    sandbox
}
