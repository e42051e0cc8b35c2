//! All that differs between Unix and other systems.

pub use self::imp::*;

#[cfg(unix)]
mod imp {
    use std::io;
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use rustix::event::{PollFd, PollFlags, poll};

    pub const SHELL: [&str; 2] = ["/bin/sh", "-c"];

    /// Returns only if the command cannot be started.
    pub fn become_command(command: &mut Command) -> io::Error {
        command.exec()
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
    use std::io;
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

    pub fn wait_for_reader_to_leave() -> bool {
        false
    }
}
