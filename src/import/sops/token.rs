//! Reads the form in which SOPS writes an encrypted value: `ENC[AES256_GCM,data:…,iv:…,tag:…,type:…]`.

const PREFIX: &str = "ENC[AES256_GCM,data:";

/// A token is an encrypted value or comment. It shows the type and the length of its plain text.
pub struct SopsToken<'t> {
    /// The ciphertext, in Base64.
    data: &'t str,
    type_name: &'t str,
}

impl<'t> SopsToken<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        let (data, rest) = text.strip_prefix(PREFIX)?.split_once(',')?;
        let (_, rest) = rest.rsplit_once("type:")?;
        let (type_name, _) = rest.split_once(']')?;
        Some(Self { data, type_name })
    }

    pub fn is_comment(&self) -> bool {
        self.type_name == "comment"
    }

    /// Returns the number of bytes in the plain text, if the value is text. AES-GCM adds no padding.
    pub fn text_length(&self) -> Option<usize> {
        let base64_digits = self.data.trim_end_matches('=').len();
        matches!(self.type_name, "str" | "bytes").then_some(base64_digits * 3 / 4)
    }
}

/// Whether a comment, with its `#`, is encrypted.
pub fn is_encrypted_comment(comment: &str) -> bool {
    comment.trim_start_matches(['#', ' ']).starts_with(PREFIX)
}
