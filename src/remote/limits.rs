//! Sets the limits on size and time that hold for every protocol.

use std::time::Duration;

use super::outcome::RemoteError;
use crate::model::limits::FILE_BYTES;

/// The size of the largest file that is fetched.
pub const MAX_BYTES: usize = FILE_BYTES.most;
/// The time that a whole operation may take, unless `CTXCFG_TIMEOUT` sets another.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_mins(1);
pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// The time that one read or write waits for a server that has gone silent.
pub const IDLE_TIMEOUT: Duration = Duration::from_secs(10);

/// Returns the error for a file that is larger than [`MAX_BYTES`].
pub fn too_large() -> RemoteError {
    format!("it is over the limit of {FILE_BYTES}").into()
}
