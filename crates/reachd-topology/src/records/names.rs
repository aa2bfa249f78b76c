//! The names of the fields of a record. Any other name is the key of an attribute.

use std::borrow::Cow;

/// Marks a file as an export.
pub(crate) const MARKER: &str = "reachd_export";
pub(crate) const ID: &str = "id";
pub(crate) const SOURCE: &str = "source";
pub(crate) const TARGET: &str = "target";
pub(crate) const SOURCE_PORT: &str = "source_port";
pub(crate) const TARGET_PORT: &str = "target_port";
pub(crate) const LANES: &str = "lanes";
pub(crate) const LABEL: &str = "label";
pub(crate) const ALIASES: &str = "aliases";
pub(crate) const LONGITUDE: &str = "longitude";
pub(crate) const LATITUDE: &str = "latitude";
pub(crate) const X: &str = "x";
pub(crate) const Y: &str = "y";
pub(crate) const GROUPS: &str = "groups";
/// For the graph, the selectors of its hosts. A diff also gives it to each node that is a host.
pub(crate) const NO_TRANSIT: &str = "no_transit";
/// NetworkX numbers parallel links under this name when it saves a file. It is not read.
pub(crate) const KEY: &str = "key";

/// In the order of the columns of a table.
pub(crate) const RESERVED: [&str; 16] = [
    MARKER,
    ID,
    SOURCE,
    TARGET,
    SOURCE_PORT,
    TARGET_PORT,
    LANES,
    LABEL,
    ALIASES,
    LONGITUDE,
    LATITUDE,
    X,
    Y,
    GROUPS,
    NO_TRANSIT,
    KEY,
];
pub(crate) const LISTS: [&str; 4] = [LANES, ALIASES, GROUPS, NO_TRANSIT];
pub(crate) const NUMBERS: [&str; 4] = [LONGITUDE, LATITUDE, X, Y];

/// Stands before a key that is reserved. No key contains `=`, so this is never a key itself.
const ATTRIBUTE_PREFIX: &str = "attribute=";

/// The name of the field that holds the attribute with this key.
pub(super) fn of_attribute(key: &str) -> Cow<'_, str> {
    match RESERVED.contains(&key) {
        true => format!("{ATTRIBUTE_PREFIX}{key}").into(),
        false => key.into(),
    }
}

/// The key of the attribute that a field holds, if it holds an attribute.
pub(crate) fn attribute_key(name: &str) -> Option<&str> {
    (!RESERVED.contains(&name)).then(|| name.strip_prefix(ATTRIBUTE_PREFIX).unwrap_or(name))
}
