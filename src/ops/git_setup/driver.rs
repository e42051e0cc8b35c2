//! Defines the merge driver in the clone's configuration, and assigns it to the store's rule files.

use std::fmt::Write;

use super::installation::{Installation, find_program, read_or_empty, write};
use crate::error::{Error, Result};
use crate::git::Repository;
use crate::store::{EXTENSIONS, RULES};

/// The part of the driver's command after `$ctxcfg` is set.
///
/// Git takes any failure for a conflict, and would leave our version without markers, as if the other side had changed
/// nothing. So unless the program has merged the file or marked its conflicts, git's own merge takes over.
const RUN_OR_FALL_BACK: &str = "\"$ctxcfg\" __merge -- %O %A %B %L %P %X %Y && exit 0; \
    test $? = 1 && grep -q '<<<' %A && exit 1; \
    echo 'warning: ctxcfg could not merge' %P'; git merges it line by line' >&2; \
    git merge-file --marker-size=%L -L ours -L base -L theirs %A %O %B || exit 1";

pub fn install(repository: &Repository) -> Result<Installation> {
    let command = format!("{}; {RUN_OR_FALL_BACK}", find_program().replace('%', "%%"));
    // Git refuses to merge with a driver that has a name and no command, so the command comes first.
    let changes = [
        repository.set_local_variable("merge.ctxcfg.driver", &command)?,
        repository.set_local_variable("merge.ctxcfg.name", "ctxcfg rule files")?,
        add_attributes(repository)?,
    ];
    Ok(if changes.contains(&true) { Installation::Installed } else { Installation::AlreadyThere })
}

/// Adds the lines that `info/attributes` lacks, and says whether there were any.
fn add_attributes(repository: &Repository) -> Result<bool> {
    let path = repository.common_folder()?.join("info/attributes");
    let mut content = read_or_empty(&path)?;
    let old = String::from_utf8_lossy(&content).into_owned();
    let mut missing = EXTENSIONS.map(|extension| attribute_line(&repository.prefix, extension)).to_vec();
    missing.retain(|line| old.lines().all(|old_line| old_line != line));
    if missing.is_empty() {
        return Ok(false);
    }
    if path.is_symlink() {
        return Err(Error::git(format!(
            "{} is a symlink, so it may belong to more than this clone",
            path.display()
        ))
        .help(format!("add these lines to it, and run this again:\n{}", missing.join("\n"))));
    }
    if !content.is_empty() && !content.ends_with(b"\n") {
        content.push(b'\n');
    }
    content.extend((missing.join("\n") + "\n").bytes());
    write(&path, &content).map_err(|error| Error::io(format_args!("write {}", path.display()), &error))?;
    Ok(true)
}

/// Returns the line for the rule files that have an extension, in any letter case.
fn attribute_line(prefix: &str, extension: &str) -> String {
    let mut pattern = String::from("/");
    for character in prefix.chars() {
        // A wildcard is escaped for the pattern, and that backslash again for the quotes around it.
        match character {
            '*' | '?' | '[' => pattern.extend(['\\', '\\', character]),
            '\\' => pattern += r"\\\\",
            '"' => pattern += r#"\""#,
            _ if character.is_ascii_control() => _ = write!(pattern, "\\{:03o}", u32::from(character)),
            _ => pattern.push(character),
        }
    }
    pattern.extend([RULES, "/**/*."]);
    for letter in extension.chars() {
        pattern.extend(['[', letter, letter.to_ascii_uppercase(), ']']);
    }
    format!("\"{pattern}\" merge=ctxcfg")
}
