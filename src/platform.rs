//! All that differs between Unix and other systems.

pub use self::imp::*;

#[cfg(unix)]
mod imp {
    use std::fs::{DirBuilder, File, Metadata};
    use std::io;
    use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, fchown};
    use std::os::unix::process::CommandExt;
    use std::path::{Path, PathBuf};
    use std::process::{Child, Command, Stdio};
    use std::time::SystemTime;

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

    /// For `start_detached`. A shell closes the descriptors that a caller may have passed on, and leaves no child to wait for.
    pub fn detached(program: &Path) -> Command {
        let mut command = Command::new(SHELL[0]);
        command
            .args([SHELL[1], r#"trap '' HUP; exec 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-; "$0" "$@" &"#])
            .arg(program)
            .process_group(0);
        command
    }

    pub fn start_detached(command: &mut Command) -> io::Result<()> {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status().map(drop)
    }

    /// Makes the names in a folder last through a power cut. Some disks have no way to.
    pub fn sync_folder(folder: &Path) -> io::Result<()> {
        File::open(folder)?.sync_all().or_else(|error| match error.kind() {
            io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported => Ok(()),
            _ => Err(error),
        })
    }

    /// The user's cache folder, where no variable of XDG names one.
    pub fn cache_home() -> Option<PathBuf> {
        let home = std::env::home_dir().filter(|home| home.is_absolute())?;
        Some(home.join(if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" }))
    }

    /// Whether it is this user's, and closed to all others.
    pub fn is_private(metadata: &Metadata) -> bool {
        metadata.uid() == rustix::process::geteuid().as_raw() && metadata.mode().trailing_zeros() >= 6
    }

    pub fn file_size_limit() -> u64 {
        rustix::process::getrlimit(rustix::process::Resource::Fsize).current.unwrap_or(u64::MAX)
    }

    pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        file.read_exact_at(buffer, offset)
    }

    /// All that the disk knows of a file and that an edit could alter.
    pub fn identity(metadata: &Metadata) -> [u64; 7] {
        let times = [metadata.mtime(), metadata.mtime_nsec(), metadata.ctime(), metadata.ctime_nsec()];
        let [modified, modified_nanos, changed, changed_nanos] = times.map(i64::cast_unsigned);
        [metadata.dev(), metadata.ino(), metadata.len(), modified, modified_nanos, changed, changed_nanos]
    }

    /// When anything about the file last changed, on a disk that is known to keep that by this machine's clock.
    /// A network disk answers from memory, and FAT and read-only images have no such time.
    #[cfg(target_os = "linux")]
    pub fn change_time(file: &File, metadata: &Metadata) -> Option<SystemTime> {
        // ext2 to 4, XFS, Btrfs, ZFS, F2FS, bcachefs, tmpfs and overlayfs.
        const LOCAL: [u32; 8] = [
            0xEF53,
            0x5846_5342,
            0x9123_683E,
            0x2FC1_2FC1,
            0xF2F5_2010,
            0xCA45_1A4E,
            0x0102_1994,
            0x794C_7630,
        ];
        let kind = u32::try_from(rustix::fs::fstatfs(file).ok()?.f_type).ok()?;
        let since = std::time::Duration::new(
            metadata.ctime().try_into().ok()?,
            metadata.ctime_nsec().try_into().ok()?,
        );
        SystemTime::UNIX_EPOCH.checked_add(since).filter(|_| LOCAL.contains(&kind))
    }

    #[cfg(not(target_os = "linux"))]
    pub fn change_time(_: &File, _: &Metadata) -> Option<SystemTime> {
        None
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
    use std::path::{Path, PathBuf};
    use std::process::{Command, Stdio};
    use std::time::SystemTime;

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

    pub fn detached(program: &Path) -> Command {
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

    pub fn identity(metadata: &Metadata) -> [u64; 3] {
        let since =
            metadata.modified().ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
        [metadata.len(), since.unwrap_or_default().as_secs(), since.unwrap_or_default().subsec_nanos().into()]
    }

    pub fn change_time(_: &File, _: &Metadata) -> Option<SystemTime> {
        None
    }

    pub fn wait_for_reader_to_leave() -> bool {
        false
    }
}
