//! Holds all code that differs between Unix and other systems. Both versions have the same items, and the Unix
//! version documents them.

pub use self::imp::*;

#[cfg(unix)]
mod imp {
    use std::fs::{DirBuilder, File, Metadata};
    use std::io;
    use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    use std::os::unix::process::CommandExt;
    use std::path::{Path, PathBuf};
    use std::process::{Child, Command, Stdio};
    use std::time::SystemTime;

    use rustix::event::{PollFd, PollFlags, poll};
    use rustix::termios::{self, LocalModes, OptionalActions};

    /// The shell, and the flag that makes it run the next argument as a command.
    pub const SHELL: [&str; 2] = ["/bin/sh", "-c"];

    /// The folder in the user's home in which the system's own programs keep their settings.
    pub const CONFIG_FOLDER: &str =
        if cfg!(target_os = "macos") { "Library/Application Support" } else { ".config" };

    /// Runs `read` while the terminal of standard input does not show what is typed.
    pub fn without_echo<T>(read: impl FnOnce() -> T) -> io::Result<T> {
        let usual = termios::tcgetattr(io::stdin())?;
        let mut silent = usual.clone();
        silent.local_modes.remove(LocalModes::ECHO);
        termios::tcsetattr(io::stdin(), OptionalActions::Now, &silent)?;
        let outcome = read();
        termios::tcsetattr(io::stdin(), OptionalActions::Now, &usual)?;
        Ok(outcome)
    }

    /// Replaces this process with `command`. Returns only if the command cannot be started.
    pub fn replace_process(command: &mut Command) -> io::Error {
        command.exec()
    }

    /// Creates a new file with the mode of another file, and with its owner where that is allowed. The new file is at no
    /// time more open than that. Without `like`, the umask decides the mode.
    pub fn create_like(path: &Path, like: Option<&Metadata>) -> io::Result<File> {
        let mode = if like.is_some() { 0o600 } else { 0o666 };
        let file = File::options().write(true).create_new(true).mode(mode).open(path)?;
        if let Some(like) = like {
            if fchown(&file, Some(like.uid()), Some(like.gid())).is_err() {
                // A user who may not give a file away may still be allowed to set its group.
                _ = fchown(&file, None, Some(like.gid()));
            }
            file.set_permissions(like.permissions())?;
        }
        Ok(file)
    }

    /// Creates a new file that only its owner can read.
    pub fn create_private(path: &Path) -> io::Result<File> {
        File::options().write(true).create_new(true).mode(0o600).open(path)
    }

    /// Lets everyone who may read a file run it.
    pub fn make_executable(path: &Path) -> io::Result<()> {
        let mode = path.metadata()?.mode();
        std::fs::set_permissions(path, PermissionsExt::from_mode(mode | ((mode & 0o444) >> 2)))
    }

    /// Creates a folder, and its parents, that only their owner can enter. An existing folder is left as it is.
    pub fn create_private_folder(path: &Path) -> io::Result<()> {
        DirBuilder::new().recursive(true).mode(0o700).create(path)
    }

    /// Creates a folder that only its owner can enter. Fails if it already exists.
    pub fn create_new_private_folder(path: &Path) -> io::Result<()> {
        DirBuilder::new().mode(0o700).create(path)
    }

    /// Starts a process that removes `folder` once its standard input closes. That happens when this process ends,
    /// even by `kill -9`.
    pub fn remove_at_exit(folder: &Path) -> io::Result<Option<Child>> {
        let mut remover = Command::new(SHELL[0]);
        remover
            .args([SHELL[1], r#"trap '' HUP INT TERM; read -r _; command -p rm -rf -- "$0""#])
            .arg(folder)
            .process_group(0);
        remover.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Some)
    }

    /// Returns a command for [`start_detached`] that runs `program` in the background. It goes through a shell, which
    /// closes the descriptors that a caller may have passed on, and leaves no child to wait for.
    pub fn detached_command(program: &Path) -> Command {
        let mut command = Command::new(SHELL[0]);
        command
            .args([SHELL[1], r#"trap '' HUP; exec 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-; "$0" "$@" &"#])
            .arg(program)
            .process_group(0);
        command
    }

    /// Starts a command from [`detached_command`], with no input or output, and does not wait for its program.
    pub fn start_detached(command: &mut Command) -> io::Result<()> {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status().map(drop)
    }

    /// Makes the names in a folder survive a power cut. It is not an error if the file system cannot do that.
    pub fn sync_folder(folder: &Path) -> io::Result<()> {
        File::open(folder)?.sync_all().or_else(|error| match error.kind() {
            io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported => Ok(()),
            _ => Err(error),
        })
    }

    /// Returns the system's usual cache folder for this user, for when `XDG_CACHE_HOME` names none.
    pub fn cache_home() -> Option<PathBuf> {
        let home = std::env::home_dir().filter(|home| home.is_absolute())?;
        Some(home.join(if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" }))
    }

    /// Whether a file or folder belongs to this user, and is closed to all others.
    pub fn is_private(metadata: &Metadata) -> bool {
        // The lowest six bits of the mode are the permissions of the group and of others.
        metadata.uid() == rustix::process::geteuid().as_raw() && metadata.mode().trailing_zeros() >= 6
    }

    /// Returns the size in bytes of the largest file that this process may write, as set by `ulimit -f`.
    pub fn file_size_limit() -> u64 {
        rustix::process::getrlimit(rustix::process::Resource::Fsize).current.unwrap_or(u64::MAX)
    }

    /// Fills `buffer` from `offset` in the file. Several threads may do so at once.
    pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        file.read_exact_at(buffer, offset)
    }

    /// Returns every field of a file's metadata that an edit could change.
    pub fn metadata_fingerprint(metadata: &Metadata) -> [u64; 7] {
        let times = [metadata.mtime(), metadata.mtime_nsec(), metadata.ctime(), metadata.ctime_nsec()];
        let [modified, modified_nanos, changed, changed_nanos] = times.map(i64::cast_unsigned);
        [metadata.dev(), metadata.ino(), metadata.len(), modified, modified_nanos, changed, changed_nanos]
    }

    /// Returns when anything about the file last changed, if its file system is known to record that by this machine's
    /// clock. A network file system answers from its cache, and FAT and read-only images have no such time.
    #[cfg(target_os = "linux")]
    pub fn change_time(file: &File, metadata: &Metadata) -> Option<SystemTime> {
        // The magic numbers of ext2 to 4, XFS, Btrfs, ZFS, F2FS, bcachefs, tmpfs and overlayfs.
        const LOCAL_FILE_SYSTEMS: [u32; 8] = [
            0xEF53,
            0x5846_5342,
            0x9123_683E,
            0x2FC1_2FC1,
            0xF2F5_2010,
            0xCA45_1A4E,
            0x0102_1994,
            0x794C_7630,
        ];
        let file_system = u32::try_from(rustix::fs::fstatfs(file).ok()?.f_type).ok()?;
        if !LOCAL_FILE_SYSTEMS.contains(&file_system) {
            return None;
        }
        let since_epoch = std::time::Duration::new(
            metadata.ctime().try_into().ok()?,
            metadata.ctime_nsec().try_into().ok()?,
        );
        SystemTime::UNIX_EPOCH.checked_add(since_epoch)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn change_time(_: &File, _: &Metadata) -> Option<SystemTime> {
        None
    }

    /// Blocks until nobody reads standard output any more. Returns false if that cannot be detected.
    pub fn wait_until_stdout_closes() -> bool {
        let stdout = io::stdout();
        let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
        rustix::io::retry_on_intr(|| poll(&mut watched, None)).is_ok()
            && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
    }

    /// Whether standard output is redirected to the regular file at this path.
    pub fn is_stdout_file(path: &Path) -> bool {
        let Ok(output) = rustix::fs::fstat(io::stdout()) else { return false };
        let Ok(file) = rustix::fs::stat(path) else { return false };
        path.is_file() && file.st_dev == output.st_dev && file.st_ino == output.st_ino
    }

    /// Returns a command that starts `program` in the background, where it outlasts the signals that end this process.
    /// It is no child of this process, so a program that takes this one's place does not wait for it.
    pub fn lasting_command(program: &Path) -> Command {
        let script = r#"trap '' HUP INT QUIT TERM; exec 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-; "$0" "$@" &"#;
        let mut command = Command::new(SHELL[0]);
        command.args([SHELL[1], script]).arg(program).stdin(Stdio::null()).process_group(0);
        command
    }

    /// Whether [`wait_for_process`] returns as soon as a process ends. If not, it also waits until the parent of that
    /// process has collected its exit code.
    pub fn sees_process_end_at_once() -> bool {
        #[cfg(target_os = "linux")]
        return rustix::process::pidfd_open(rustix::process::getpid(), rustix::process::PidfdFlags::empty())
            .is_ok();
        #[cfg(not(target_os = "linux"))]
        false
    }

    /// Blocks until a process has ended. It need not be a child of this one.
    pub fn wait_for_process(id: u32) {
        let Some(process) = i32::try_from(id).ok().and_then(rustix::process::Pid::from_raw) else { return };
        #[cfg(target_os = "linux")]
        if let Ok(handle) = rustix::process::pidfd_open(process, rustix::process::PidfdFlags::empty()) {
            let mut watched = [PollFd::new(&handle, PollFlags::IN)];
            if rustix::io::retry_on_intr(|| poll(&mut watched, None)).is_ok() {
                return;
            }
        }
        while rustix::process::test_kill_process(process) != Err(rustix::io::Errno::SRCH) {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
    }
}

#[cfg(not(unix))]
mod imp {
    use std::fs::{File, Metadata};
    use std::io;
    use std::path::{Path, PathBuf};
    use std::process::{Command, Stdio};
    use std::time::SystemTime;

    pub const SHELL: [&str; 2] = ["cmd", "/C"];

    pub const CONFIG_FOLDER: &str = "AppData/Roaming";

    pub fn without_echo<T>(_read: impl FnOnce() -> T) -> io::Result<T> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// A process cannot be replaced here, so this one waits, and ends with the command's exit code.
    #[expect(clippy::exit)]
    pub fn replace_process(command: &mut Command) -> io::Error {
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

    pub fn make_executable(_: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn create_private_folder(path: &Path) -> io::Result<()> {
        std::fs::create_dir_all(path)
    }

    pub fn create_new_private_folder(path: &Path) -> io::Result<()> {
        std::fs::create_dir(path)
    }

    pub fn remove_at_exit(_: &Path) -> io::Result<Option<std::process::Child>> {
        Ok(None)
    }

    pub fn detached_command(program: &Path) -> Command {
        Command::new(program)
    }

    pub fn start_detached(command: &mut Command) -> io::Result<()> {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(drop)
    }

    pub fn sync_folder(_: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn cache_home() -> Option<PathBuf> {
        std::env::var_os("LOCALAPPDATA").map(PathBuf::from)
    }

    /// A user's own folders are private here by inheritance.
    pub fn is_private(_: &Metadata) -> bool {
        true
    }

    pub fn file_size_limit() -> u64 {
        u64::MAX
    }

    pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let length = std::os::windows::fs::FileExt::seek_read(file, buffer, offset)?;
        if length == buffer.len() { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    pub fn metadata_fingerprint(metadata: &Metadata) -> [u64; 3] {
        let modified = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
        let since_epoch = modified.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        [metadata.len(), since_epoch.as_secs(), since_epoch.subsec_nanos().into()]
    }

    pub fn change_time(_: &File, _: &Metadata) -> Option<SystemTime> {
        None
    }

    pub fn wait_until_stdout_closes() -> bool {
        false
    }

    pub fn is_stdout_file(_: &Path) -> bool {
        false
    }

    pub fn lasting_command(program: &Path) -> Command {
        Command::new(program)
    }

    pub fn sees_process_end_at_once() -> bool {
        false
    }

    pub fn wait_for_process(_: u32) {}
}
