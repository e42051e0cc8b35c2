//! A sealed value's text: `ENC[age,v1,<recipients>,<place>,<base64>]`. It is a stored format, and never changes.

use std::fmt;

use sha2::{Digest, Sha256};

use super::Shape;

const START: &str = "ENC[age,";
/// How an age file starts, in Base64.
const AGE_FILE: &str = "YWdlLWVuY3J5cHRpb24ub3JnL3Yx";
/// In the order of the digit that ends the place.
const SHAPES: [Shape; 4] = [Shape::Scalar, Shape::List, Shape::Map, Shape::Null];

#[derive(Clone, PartialEq)]
pub struct Token {
    /// Sorted.
    pub recipients: Vec<Fingerprint>,
    pub home: Fingerprint,
    pub shape: Shape,
    pub body: String,
}

/// The first four bytes of a SHA-256. It finds slips without a key; only what is inside the age file is trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u32);

impl Fingerprint {
    const DIGITS: usize = 8;

    pub fn of(text: &str) -> Self {
        Self(Sha256::digest(text).iter().take(4).fold(0, |sum, byte| sum << 8 | u32::from(*byte)))
    }

    fn parse(digits: &[u8]) -> Option<Self> {
        let digits = str::from_utf8(digits).ok().filter(|digits| digits.len() == Self::DIGITS)?;
        u32::from_str_radix(digits, 16).ok().map(Self)
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

impl Token {
    /// Such text is never an answer, even if the rest of it is wrong.
    pub fn starts(text: &str) -> bool {
        text.starts_with(START)
    }

    /// Where the next one starts.
    pub fn find(text: &str) -> Option<usize> {
        text.find(START)
    }

    pub fn count(text: &str) -> usize {
        text.matches(START).count()
    }

    /// Whether all but the start of its age file was left out.
    pub fn is_redacted(&self) -> bool {
        self.body == AGE_FILE
    }

    /// The text with each token so cut. Nothing, if one has a body and cannot be read.
    pub fn redact_all(text: &str) -> Option<String> {
        let (mut out, mut rest) = (String::new(), text);
        while let Some(start) = Self::find(rest) {
            let end = rest[start..].find(']').map_or(rest.len(), |end| start + end + 1);
            out.push_str(&rest[..start]);
            match Self::parse(&rest[start..end]) {
                Ok(token) => out.push_str(&Self { body: AGE_FILE.into(), ..token }.to_string()),
                Err(_) if rest[start..end].contains(&AGE_FILE[..8]) => return None,
                Err(_) => out.push_str(&rest[start..end]),
            }
            rest = &rest[end..];
        }
        Some(out + rest)
    }

    /// Fails with what reads on from "it".
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let rest = text.strip_prefix(START).unwrap_or_default();
        match rest.strip_prefix("v1,") {
            Some(fields) => Self::from_fields(fields).ok_or("is cut or altered"),
            None => Err("is not of a version that this ctxcfg reads"),
        }
    }

    fn from_fields(fields: &str) -> Option<Self> {
        let [recipients, place, body] =
            fields.trim_end().strip_suffix(']')?.split(',').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let (shape, home) = place.as_bytes().split_last()?;
        let is_base64 = body.len().is_multiple_of(4)
            && body.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte));
        (is_base64 && body.starts_with(AGE_FILE)).then_some(Self {
            recipients: recipients
                .as_bytes()
                .chunks(Fingerprint::DIGITS)
                .map(Fingerprint::parse)
                .collect::<Option<_>>()?,
            home: Fingerprint::parse(home)?,
            shape: *SHAPES.get(usize::from(shape.checked_sub(b'0')?))?,
            body: body.into(),
        })
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{START}v1,")?;
        self.recipients.iter().try_for_each(|recipient| recipient.fmt(f))?;
        let shape = SHAPES.iter().position(|shape| *shape == self.shape).unwrap_or(0);
        write!(f, ",{}{shape},{}]", self.home, self.body)
    }
}
