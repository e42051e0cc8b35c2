//! What is remembered of a remote between calls, and what follows from it.

use std::time::{Duration, SystemTime};

use serde_json::{Value as Json, json};

use crate::model::remote::Remote;
use crate::remote::Failure;

const FIRST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_mins(5);
const LONGEST_RETRY_AFTER: Duration = Duration::from_hours(1);
/// Jitter is counted in parts of so many.
const PARTS: u32 = 1000;

#[derive(Clone, Default)]
pub struct Record {
    /// When the server last vouched for the copy.
    pub fetched: Option<SystemTime>,
    /// The same for the copy before it, which is kept for a store that the new one does not suit.
    pub previous_fetched: Option<SystemTime>,
    /// The server's tag, and the copy that it is for.
    pub tag: Option<(String, String)>,
    /// Each pair of a copy and some settings that was found to be valid, as a hash.
    pub accepted: Vec<String>,
    pub jitter: u32,
    pub needed_until: Option<SystemTime>,
    pub setback: Option<Setback>,
}

/// The failures since the last success.
#[derive(Clone)]
pub struct Setback {
    pub reason: String,
    pub count: u32,
    pub at: SystemTime,
    pub retry_at: SystemTime,
    /// With another token, say, there is no cause to wait.
    pub means: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Fresh,
    Stale,
    Expired,
    Missing,
}

impl Standing {
    pub fn name(self) -> &'static str {
        match self {
            Self::Fresh => "fresh",
            Self::Stale => "stale",
            Self::Expired => "expired",
            Self::Missing => "missing",
        }
    }
}

impl Record {
    /// Nothing also if the clock has been set back, since the copy could then be of any age.
    pub fn age(&self, now: SystemTime) -> Option<Duration> {
        now.duration_since(self.fetched?).ok()
    }

    /// Up to a tenth later than `ttl`, so that machines that started together drift apart.
    pub fn refresh_after(&self, remote: &Remote) -> Duration {
        remote.ttl + (remote.ttl / 10).min(remote.stale_for / 2) * self.jitter.min(PARTS) / PARTS
    }

    pub fn standing(&self, remote: &Remote, now: SystemTime) -> Standing {
        match self.age(now) {
            Some(age) if age < self.refresh_after(remote) => Standing::Fresh,
            Some(age) if age < remote.usable_for() => Standing::Stale,
            _ => Standing::Expired,
        }
    }

    /// The failure that holds back another try.
    pub fn hindrance(&self, means: &str, now: SystemTime) -> Option<&Setback> {
        self.setback
            .as_ref()
            .filter(|setback| setback.means == means && (setback.at..setback.retry_at).contains(&now))
    }

    pub fn succeed(&mut self, remote: &Remote, now: SystemTime) {
        (self.fetched, self.setback, self.jitter) = (Some(now), None, fastrand::u32(..PARTS));
        self.needed_until = now.checked_add(remote.usable_for());
    }

    pub fn fail(&mut self, failure: Failure, means: &str, now: SystemTime) {
        let count = self.setback.as_ref().map_or(0, |earlier| earlier.count).saturating_add(1);
        let longest = (FIRST_WAIT * (2 << (count - 1).min(16))).min(LONGEST_WAIT);
        let asked = failure.retry_after.unwrap_or_default().min(LONGEST_RETRY_AFTER);
        let wait =
            (longest.mul_f64(0.5 + fastrand::f64() / 2.0)).max(asked.mul_f64(1.0 + fastrand::f64() / 10.0));
        self.setback = Some(Setback {
            reason: failure.reason,
            count,
            at: now,
            retry_at: now + wait,
            means: means.into(),
        });
    }

    pub fn to_json(&self) -> String {
        let micros = |time: SystemTime| {
            time.duration_since(SystemTime::UNIX_EPOCH)
                .ok()
                .and_then(|since| u64::try_from(since.as_micros()).ok())
        };
        let setback = self.setback.as_ref().map(|Setback { reason, count, at, retry_at, means }| {
            json!({"reason": reason, "count": count, "at": micros(*at), "retry_at": micros(*retry_at), "means": means})
        });
        let [fetched, previous_fetched, needed_until] =
            [self.fetched, self.previous_fetched, self.needed_until].map(|time| time.and_then(micros));
        json!({
            "fetched": fetched, "tag": self.tag, "accepted": self.accepted, "jitter": self.jitter,
            "previous_fetched": previous_fetched, "needed_until": needed_until, "setback": setback,
        })
        .to_string()
    }

    /// What cannot be read is forgotten, which only costs a fetch.
    pub fn from_json(text: &str) -> Self {
        let json: Json = serde_json::from_str(text).unwrap_or_default();
        let time = |field: &Json| SystemTime::UNIX_EPOCH.checked_add(Duration::from_micros(field.as_u64()?));
        let count = |field: &Json| u32::try_from(field.as_u64()?).ok();
        let setback = |json: &Json| {
            Some(Setback {
                reason: json["reason"].as_str()?.into(),
                count: count(&json["count"])?,
                at: time(&json["at"])?,
                retry_at: time(&json["retry_at"])?,
                means: json["means"].as_str()?.into(),
            })
        };
        Self {
            fetched: time(&json["fetched"]),
            previous_fetched: time(&json["previous_fetched"]),
            tag: serde_json::from_value(json["tag"].clone()).ok(),
            accepted: serde_json::from_value(json["accepted"].clone()).unwrap_or_default(),
            jitter: count(&json["jitter"]).unwrap_or_default(),
            needed_until: time(&json["needed_until"]),
            setback: setback(&json["setback"]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::address::Address;

    fn at(seconds: u64) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs(100_000 + seconds)
    }

    #[test]
    fn a_copy_is_fresh_then_stale_then_expired() {
        let remote = Remote::new(Address::parse("s3://b/k").unwrap());
        for (jitter, now, expected) in [
            (0, 299, Standing::Fresh),
            (0, 300, Standing::Stale),
            (1000, 329, Standing::Fresh),
            (1000, 330, Standing::Stale),
            (1000, 3899, Standing::Stale),
            (1000, 3900, Standing::Expired),
        ] {
            let record =
                Record::from_json(&Record { fetched: Some(at(0)), jitter, ..Record::default() }.to_json());
            assert_eq!(record.standing(&remote, at(now)), expected, "{jitter} {now}");
        }
        assert_eq!(
            Record { fetched: Some(at(9)), ..Record::default() }.standing(&remote, at(0)),
            Standing::Expired
        );
    }

    #[test]
    fn the_wait_doubles_up_to_five_minutes_unless_the_server_asks_for_more() {
        let mut record = Record::default();
        let mut wait = |asked: Option<u64>| {
            record.fail(
                Failure { retry_after: asked.map(Duration::from_secs), ..Failure::from("") },
                "",
                at(0),
            );
            record.hindrance("", at(0)).unwrap().retry_at.duration_since(at(0)).unwrap().as_secs()
        };
        for longest in [2, 4, 8, 16, 32, 64, 128, 256, 300, 300] {
            assert!((longest / 2..=longest).contains(&wait(None)), "{longest}");
        }
        assert!((1000..=1100).contains(&wait(Some(1000))));
        assert!((3600..=3960).contains(&wait(Some(u64::MAX))));
    }
}
