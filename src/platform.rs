//! All that differs between Unix and other systems.

pub use self::imp::*;

#[cfg(unix)]
mod imp {
    use std::fs::{DirBuilder, File, Metadata};
    use std::io;
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, fchown};
    use std::os::unix::process::CommandExt;
    use std::path::Path;
    use std::process::{Child, Command, Stdio};

    use rustix::event::{PollFd, PollFlags, poll};

    pub const SHELL: [&str; 2] = ["/bin/sh", "-c"];

    /// Returns only if the command cannot be started.
    pub fn become_command(command: &mut Command) -> io::Error {
        command.exec()
    }

    /// A new file with the mode of another, and with its owner where that is allowed. It is never more open than that.
    pub fn create_like(path: &Path, like: Option<&Metadata>) -> io::Result<File> {
        let file =
            File::options().write(true).create_new(true).mode(like.map_or(0o666, |_| 0o600)).open(path)?;
        if let Some(like) = like {
            _ = fchown(&file, Some(like.uid()), Some(like.gid()))
                .or_else(|_| fchown(&file, None, Some(like.gid())));
            file.set_permissions(like.permissions())?;
        }
        Ok(file)
    }

    /// A new file that only its owner can read.
    pub fn create_private(path: &Path) -> io::Result<File> {
        File::options().write(true).create_new(true).mode(0o600).open(path)
    }

    /// A folder that only its owner can enter, unless it is there already.
    pub fn create_private_folder(path: &Path) -> io::Result<()> {
        DirBuilder::new().recursive(true).mode(0o700).create(path)
    }

    /// The same, but it must be new.
    pub fn create_own_folder(path: &Path) -> io::Result<()> {
        DirBuilder::new().mode(0o700).create(path)
    }

    /// Starts a process that removes a folder once its input closes, which even `kill -9` of this one does.
    pub fn remove_at_exit(folder: &Path) -> io::Result<Option<Child>> {
        let mut janitor = Command::new(SHELL[0]);
        janitor
            .args([SHELL[1], r#"trap '' HUP INT TERM; read -r _; command -p rm -rf -- "$0""#])
            .arg(folder)
            .process_group(0);
        janitor.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Some)
    }

    /// Makes the names in a folder last through a power cut. Some disks have no way to.
    pub fn sync_folder(folder: &Path) -> io::Result<()> {
        File::open(folder)?.sync_all().or_else(|error| match error.kind() {
            io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported => Ok(()),
            _ => Err(error),
        })
    }

    /// Blocks until nobody reads standard output any more. False if that cannot be told.
    pub fn wait_for_reader_to_leave() -> bool {
        let stdout = io::stdout();
        let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
        rustix::io::retry_on_intr(|| poll(&mut watched, None)).is_ok()
            && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
    }
}

#[cfg(not(unix))]
mod imp {
    use std::fs::{File, Metadata};
    use std::io;
    use std::path::Path;
    use std::process::Command;

    pub const SHELL: [&str; 2] = ["cmd", "/C"];

    /// A process cannot be replaced here, so this one waits, and ends with the command's exit code.
    #[expect(clippy::exit)]
    pub fn become_command(command: &mut Command) -> io::Error {
        match command.status() {
            Ok(status) => std::process::exit(status.code().unwrap_or(1)),
            Err(error) => error,
        }
    }

    pub fn create_like(path: &Path, _: Option<&Metadata>) -> io::Result<File> {
        File::create_new(path)
    }

    pub fn create_private(path: &Path) -> io::Result<File> {
        File::create_new(path)
    }

    pub fn create_private_folder(path: &Path) -> io::Result<()> {
        std::fs::create_dir_all(path)
    }

    pub fn create_own_folder(path: &Path) -> io::Result<()> {
        std::fs::create_dir(path)
    }

    pub fn remove_at_exit(_: &Path) -> io::Result<Option<std::process::Child>> {
        Ok(None)
    }

    pub fn sync_folder(_: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn wait_for_reader_to_leave() -> bool {
        false
    }
}
