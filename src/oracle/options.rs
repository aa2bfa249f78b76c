//! The choices that are made when an oracle is built.

/// How to build an [`Oracle`](super::Oracle).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OracleOptions {
    pub(super) d_star: u32,
}

impl OracleOptions {
    /// The default for [`with_d_star`](Self::with_d_star).
    pub const DEFAULT_D_STAR: u32 = 16;

    /// Sets d\*, the number of node failures up to which the paper's time bound holds.
    ///
    /// A larger value takes more memory. Answers are exact for batches of any size.
    #[must_use]
    pub fn with_d_star(mut self, d_star: u32) -> Self {
        self.d_star = d_star;
        self
    }
}

impl Default for OracleOptions {
    fn default() -> Self {
        Self {
            d_star: Self::DEFAULT_D_STAR,
        }
    }
}

/// How long an interval is probed before it is counted. Tests take the two ways one at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Probing {
    /// For about as long as a count would take.
    Balanced,
    #[cfg(test)]
    UpToQuota(usize),
}

impl Probing {
    /// The most arcs that an interval tries in one round, among `intervals` others.
    pub(super) fn last_quota(self, intervals: usize) -> usize {
        match self {
            Self::Balanced => 32 + 4 * intervals,
            #[cfg(test)]
            Self::UpToQuota(quota) => quota,
        }
    }
}
