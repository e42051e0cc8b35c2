//! Lists texts on every side of the bounds that patterns name, so that each way in which they can match has one.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use semver::Comparator;

/// Lists the first version of each stretch in which these comparators give the same results.
///
/// A range matches a pre-release only if it names a pre-release of the same version, so no others are needed.
pub fn versions(comparators: &[&Comparator], is_named: &dyn Fn(&str) -> bool) -> Vec<String> {
    let mut releases = BTreeSet::from([[0, 0, 0]]);
    let mut pre_releases = Vec::new();
    for comparator in comparators {
        let major = comparator.major;
        let minor = comparator.minor.unwrap_or(0);
        let patch = comparator.patch.unwrap_or(0);
        releases.extend([
            [major, minor, patch],
            [major, minor, patch.saturating_add(1)],
            [major, minor.saturating_add(1), 0],
            [major.saturating_add(1), 0, 0],
        ]);
        if !comparator.pre.is_empty() {
            // No pre-release is below `0`, and none is between `rc` and `rc.0`.
            let labels = [comparator.pre.to_string(), format!("{}.0", comparator.pre), "0".into()];
            pre_releases.extend(labels.map(|label| format!("{major}.{minor}.{patch}-{label}")));
        }
    }
    let mut versions: Vec<String> =
        releases.into_iter().map(|[major, minor, patch]| format!("{major}.{minor}.{patch}")).collect();
    versions.extend(pre_releases);
    // A version that a rule names as text is still the same version with a build number.
    let named = versions.iter().filter(|version| is_named(version));
    let builds: Vec<String> = named
        .filter_map(|version| {
            (1..=u16::MAX).map(|build| format!("{version}+{build}")).find(|text| !is_named(text))
        })
        .collect();
    versions.extend(builds);
    versions
}

/// Lists the first address that is not named, of each stretch that lies in the same of these networks.
pub fn addresses(networks: &[IpNet], is_named: &dyn Fn(&str) -> bool) -> Vec<String> {
    if networks.is_empty() {
        return Vec::new();
    }
    let mut starts = BTreeSet::from([IpAddr::V4(Ipv4Addr::UNSPECIFIED), IpAddr::V6(Ipv6Addr::UNSPECIFIED)]);
    for network in networks {
        starts.insert(network.network());
        starts.extend(address_after(network.broadcast(), 1));
    }
    // An IPv4 address that is written as IPv6 can be in networks of both kinds.
    let mut mapped = Vec::new();
    for start in &starts {
        if let IpAddr::V4(address) = start {
            mapped.push(IpAddr::V6(address.to_ipv6_mapped()));
        }
    }
    mapped.extend(address_after(IpAddr::V6(Ipv4Addr::BROADCAST.to_ipv6_mapped()), 1));
    starts.extend(mapped);

    let mut texts = Vec::new();
    for start in &starts {
        let following = (0..).map_while(|step| address_after(*start, step));
        texts.extend(following.map(|address| address.to_string()).find(|text| !is_named(text)));
    }
    // An IPv6 address that a rule names as text has other spellings.
    for start in &starts {
        if let IpAddr::V6(address) = start {
            texts.push(address.segments().map(|segment| format!("{segment:04x}")).join(":"));
        }
    }
    texts
}

/// Gives the address that is so many steps higher, if there is one.
pub fn address_after(address: IpAddr, steps: u32) -> Option<IpAddr> {
    Some(match address {
        IpAddr::V4(address) => Ipv4Addr::from_bits(address.to_bits().checked_add(steps)?).into(),
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits().checked_add(steps.into())?).into(),
    })
}

/// Lists texts for each prefix with each suffix: one in which they are apart, and those in which they touch or overlap.
pub fn texts(
    prefixes: &BTreeSet<&str>,
    suffixes: &BTreeSet<&str>,
    is_named: &dyn Fn(&str) -> bool,
) -> Vec<String> {
    // A character of some affix could make a longer prefix or suffix. Affixes are ASCII, so none has the last resort.
    let unused = "xzq0XZQ_~"
        .chars()
        .find(|character| !prefixes.union(suffixes).any(|affix| affix.contains(*character)));
    let filler = unused.unwrap_or('é');
    let mut apart = Vec::new();
    let mut touching = Vec::new();
    for prefix in prefixes {
        for suffix in suffixes {
            let mut middle = String::from(filler);
            while is_named(&format!("{prefix}{middle}{suffix}")) {
                middle.push(filler);
            }
            apart.push(format!("{prefix}{middle}{suffix}"));
            let overlaps = (0..=suffix.len()).filter(|length| prefix.ends_with(&suffix[..*length]));
            touching.extend(overlaps.map(|length| format!("{prefix}{}", &suffix[length..])));
        }
    }
    apart.extend(touching);
    apart
}
