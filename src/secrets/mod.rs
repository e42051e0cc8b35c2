//! Encrypts and decrypts secrets. All cryptography is done by the `age` crate.
//!
//! In age's words, a recipient is a public key and an identity is a private key. Encrypting needs only
//! [`recipients`]. Decrypting needs a [`Keyring`], which finds the user's [`identities`].

pub mod identities;
mod identity_text;
mod keyring;
mod kms_identity;
mod padded_size;
mod pasted_identity;
mod payload;
mod prompt;
pub mod recipients;

pub use self::keyring::at_hand::KeysAtHand;
pub use self::keyring::{Keyring, moved_secret_error};
pub use self::padded_size::padded_size;
pub use self::payload::SecretPayload;
pub use self::prompt::{Prompt, Prompter};
